//! The `sfwr` program.

fn main() {}
