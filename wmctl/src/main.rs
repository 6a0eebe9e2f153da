fn main() -> std::process::ExitCode {
    wmctl::main()
}
