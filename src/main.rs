//! The `plantproof` program.

fn main() -> std::process::ExitCode {
    plantproof::run(std::env::args_os())
}
