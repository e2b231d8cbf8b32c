//! The `sedlo` command.

fn main() -> std::process::ExitCode {
    sedlo_cli::run(std::env::args_os()).into()
}
