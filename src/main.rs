//! The `rpp` command.

fn main() -> std::process::ExitCode {
    rpp::__main()
}
