//! The `wmctl` binary. All of its code is in the library, which tests and fuzzers use too.

fn main() -> std::process::ExitCode {
    wmctl::main()
}
