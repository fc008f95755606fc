//! What the programs say about themselves.

use crate::rig::Desk;

const PROGRAMS: [&str; 2] = ["compra", "compra-onboard"];

fn commands(desk: &Desk, program: &str) -> Vec<String> {
    let help = desk.run(&format!("{program} --help"));
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let names = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    names.filter(|name| !["", "help"].contains(name)).map(str::to_owned).collect()
}

#[test]
fn every_command_has_examples_whose_options_it_takes() {
    let desk = Desk::new();
    for program in PROGRAMS {
        assert_eq!(
            desk.run(&format!("{program} --version")),
            format!("{program} {}\n", env!("CARGO_PKG_VERSION"))
        );
        let commands = commands(&desk, program);
        assert!(commands.len() >= 5);
        for command in commands {
            let help = desk.run(&format!("{program} {command} --help"));
            let (_, examples) = help.split_once("Examples:\n").expect(&command);
            for example in examples.lines() {
                assert!(example.starts_with(&format!("  {program} {command}")), "{example}");
                // What comes before --help is checked, and nothing is run.
                desk.run(&format!("{} --help", example.split('>').next().unwrap()));
            }
        }
    }
    desk.refuses("compra rerun a.compra --closed-lop --help", "--closed-loop");
}

#[test]
fn each_shell_can_complete_every_command() {
    let desk = Desk::new();
    for (program, shell) in PROGRAMS
        .into_iter()
        .flat_map(|program| ["bash", "Zsh", "fish"].map(|shell| (program, shell)))
    {
        let script = desk.run(&format!("{program} completions {shell}"));
        assert!(commands(&desk, program).iter().all(|command| script.contains(command)));
    }
    desk.refuses("compra completions csh", "possible values: bash");
}
