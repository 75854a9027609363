//! A word that was meant as a command, and would otherwise be taken for a file to open in the console.

use std::ffi::OsString;
use std::path::Path;

use super::{Failure, Result};

/// Of the Jaro similarity; the same as clap's for flags.
const LEAST_SIMILARITY: f64 = 0.7;

/// `words` are the program's arguments.
pub fn check(program: &clap::Command, words: &[OsString]) -> Result {
    if words.first().is_none_or(|first| program.find_subcommand(first).is_some()) {
        return Ok(());
    }
    let mut program = program.clone();
    program.build();
    let Some((place, word)) = first_operand(&program, words) else { return Ok(()) };
    let is_command = program.find_subcommand(word).is_some();
    let is_plain = !word.is_empty() && word.chars().all(|c| c.is_ascii_alphabetic());
    if !is_plain || (is_command && place == 0) || Path::new(word).exists() {
        return Ok(());
    }
    if is_command {
        return Err(Failure::usage(format!("the command comes before its flags, as in `sfwr {word} ...`")));
    }
    let commands = program.get_subcommands().map(|command| ("", command.get_name()));
    let flags = program.get_arguments().filter_map(|flag| Some(("--", flag.get_long()?)));
    let scored = flags.chain(commands).map(|known| (strsim::jaro(&word.to_lowercase(), known.1), known));
    let advice = match scored.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 > LEAST_SIMILARITY) {
        Some((_, (dashes, name))) => format!("did you mean `sfwr {dashes}{name}`?"),
        None => "`sfwr --help` lists the commands".into(),
    };
    Err(Failure::usage(format!("{word:?} is neither a command nor a file; {advice}")))
}

/// The first word that is neither a flag nor a flag's value, with its place. `None` after a flag that only clap
/// can speak of.
fn first_operand<'a>(program: &clap::Command, words: &'a [OsString]) -> Option<(usize, &'a str)> {
    let mut place = 0;
    loop {
        let word = words.get(place)?.to_str()?;
        if !word.starts_with('-') {
            return Some((place, word));
        }
        let is_it = |flag: &&clap::Arg| {
            flag.get_long().is_some_and(|long| word == format!("--{long}"))
                || flag.get_short().is_some_and(|short| word == format!("-{short}"))
        };
        let flag = program.get_arguments().find(is_it).filter(|flag| flag.get_id() != "help")?;
        place += 1 + usize::from(flag.get_action().takes_values());
    }
}
