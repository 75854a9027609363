//! The `sfwr` program.

fn main() -> std::process::ExitCode {
    sfwr::run()
}
