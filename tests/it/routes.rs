//! Runs of several cable types, branches and water, from the commands.

use serde_json::{Value, json};

use crate::program::{Program, assert_distances, assert_near, each};

const FOAM: &str =
    "cable = { impedance_ohm = 50, velocity_factor = 0.85, dc_ohm_per_m = 0.01, skin_ohm_per_m = 0.046 }";
const PAIR: &str =
    "cable = { impedance_ohm = 100, velocity_factor = 0.72, dc_ohm_per_m = 0.17, skin_ohm_per_m = 0.4 }";

/// Writes the capture `name.csv` of a scenario.
fn lay(sfwr: &Program, name: &str, line: &str) {
    sfwr.write("line.toml", &format!("version = 2\n{line}\n"));
    sfwr.run(&format!("simulate line.toml --output {name}.csv"), 0);
}

/// With the profiles `jumper` and `foam`, and `mast.csv`: 24 m of the one, then the other with a splice.
fn with_mast() -> Program {
    let sfwr = Program::new();
    for (name, cable) in [("jumper", ""), ("foam", FOAM)] {
        lay(&sfwr, name, &format!("length_m = 50\n{cable}"));
        sfwr.run(&format!("characterize {name}.csv --length 50 --name {name}"), 0);
    }
    let splice = "fault = [{ at_m = 46.5, kind = 'series_resistance', value = 15 }]";
    lay(&sfwr, "mast", &format!("length_m = 80\nvia = [{{ name = 'a', length_m = 24 }}]\n{FOAM}\n{splice}"));
    sfwr
}

#[test]
fn a_declared_route_places_a_fault_in_its_stretch_and_travels_in_a_saved_measurement() {
    let sfwr = with_mast();
    let found = sfwr.json("locate mast.csv --via 24m:jumper -p foam --save m.sfwr --report r.html");
    assert_distances(&found["reflections"], &[46.5, 80.0], 0.1);
    assert_near(&found["reflections"][0]["along_stretch_m"], 22.5, 0.1);
    assert_eq!(each(&found["reflections"], "stretch"), ["foam", "foam"]);
    assert_eq!(each(&found["route"], "name"), ["jumper", "foam"]);
    let report = sfwr.read("r.html");
    for words in ["m into the foam", "24 m of jumper, then foam", "class=\"joint\"", ">jumper</text>"] {
        assert!(report.contains(words), "{words}");
    }
    std::fs::remove_dir_all(sfwr.path("store")).unwrap();
    assert_eq!(sfwr.json("locate m.sfwr")["reflections"], found["reflections"]);
}

#[test]
fn routes_are_saved_listed_used_and_removed() {
    let sfwr = with_mast();
    let save = "routes save mast --lead 2m:jumper --via 22m:jumper -p foam";
    sfwr.run(save, 0);
    assert!(sfwr.run(save, 1).err.contains("--force"));
    sfwr.run(&format!("{save} --force"), 0);
    let via = json!([{ "length_m": 22.0, "profile": "jumper" }]);
    assert_eq!(
        sfwr.json("routes list"),
        json!([{ "name": "mast", "lead_m": 2.0, "lead": "jumper", "via": via, "profile": "foam" }])
    );
    assert_distances(&sfwr.json("locate mast.csv --route MAST")["reflections"], &[44.5, 78.0], 0.1);
    sfwr.run("routes remove mast", 0);
    for (words, status, cause) in [
        ("--route mast", 1, "no route named"),
        ("--via 24m -p foam", 2, "as in 10m:rg58"),
        ("--via 24m:rg99 -p foam", 1, "no profile named"),
        ("--lead 2m: -p foam", 2, "after the colon"),
        ("--via 24m:jumper -p foam --method constant", 1, "--method line"),
    ] {
        let printed = sfwr.run(&format!("locate mast.csv {words}"), status);
        assert!(printed.out.is_empty() && printed.err.contains(cause), "{words}: {}", printed.err);
    }
}

#[test]
fn a_coax_lead_in_front_of_a_pair_serves_for_recording_and_for_locating() {
    let sfwr = Program::new();
    let behind_lead = format!("via = [{{ name = 'a', length_m = 2 }}]\n{PAIR}");
    lay(&sfwr, "reference", &format!("length_m = 62\n{behind_lead}"));
    sfwr.run("simulate --unplugged --output zero.csv", 0);
    let pair = sfwr.json("characterize reference.csv --length 60 --lead 2m:rg58 --zero zero.csv --name pair");
    assert_near(&pair["velocity_factor"], 0.713, 0.004);
    assert_near(&pair["impedance_ohm"], 101.0, 5.0);
    lay(&sfwr, "run", &format!("length_m = 42\nload = 'short'\n{behind_lead}"));
    for zero in ["", " --zero zero.csv"] {
        let found = sfwr.json(&format!("locate run.csv --lead 2m:rg58 -p pair{zero}"));
        assert_distances(&found["reflections"], &[40.0], 0.15);
        assert_eq!(each(&found["reflections"], "kind"), ["short"]);
        assert_near(&found["reflections"][0]["uncertainty_m"], 0.0, 0.5);
    }
}

#[test]
fn the_demo_brings_its_route_and_reports_draw_legs_and_water() {
    let sfwr = Program::new();
    for (name, places_m, kinds, drawn) in [
        ("feeder", &[46.5, 72.0][..], &["series_resistance", "antenna"][..], "joint"),
        ("tapped", &[42.0, 59.0, 95.0], &["branch", "open", "open"], "leg"),
        ("wet", &[52.0, 100.0], &["wet_section", "open"], "wet"),
    ] {
        let found = sfwr.json(&format!("locate --demo --scenario {name} --report {name}.html"));
        assert_distances(&found["reflections"], places_m, 0.3);
        assert_eq!(each(&found["reflections"], "kind"), kinds);
        assert_eq!(sfwr.read(&format!("{name}.html")).matches(&format!("class=\"{drawn}\"")).count(), 1);
    }
}

#[test]
fn the_frozen_route_and_the_measurement_that_carries_it_open_whole() {
    let sfwr = Program::new();
    let found = sfwr.json("locate measurement-v2-route.sfwr");
    assert_distances(&found["reflections"], &[44.5, 78.0], 0.2);
    assert_eq!(each(&found["route"], "name"), ["Jumper", "Feeder"]);
    assert_near(&found["route"][1]["from_m"], 22.0, 0.2);
    assert_eq!((&found["lead_m"], &found["label"]), (&Value::from(2.0), &Value::from("mast 3")));
    let route = "a lead of 2 m of Lead, 22 m of Jumper, then Feeder";
    assert!(sfwr.run("locate measurement-v2-route.sfwr", 0).out.contains(route));
    assert_eq!(sfwr.json("locate measurement-v2-route.sfwr --route route-v1.toml"), found);

    std::fs::create_dir_all(sfwr.path("store/routes")).unwrap();
    sfwr.write("store/routes/any.toml", &sfwr.read("route-v1.toml"));
    assert_eq!(sfwr.run("routes", 0).out, format!("mast 3  {route}\n"));
    sfwr.write("later.toml", &sfwr.read("route-v1.toml").replacen("version = 1", "version = 99", 1));
    assert!(sfwr.run("locate --demo --route later.toml", 1).err.contains("update sfwr"));
}
