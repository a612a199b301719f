fn main() -> std::process::ExitCode {
    fwtui::main()
}
