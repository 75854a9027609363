//! The `sfwr` program.

fn main() -> std::process::ExitCode {
    // Mistakes of use are plain messages; this only dresses the report of a bug.
    let _ = color_eyre::install();
    sfwr::run()
}
