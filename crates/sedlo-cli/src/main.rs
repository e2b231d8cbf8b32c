//! The `sedlo` command: arguments, progress and printing. The mathematics is in the library.

mod arguments;
mod failure;
mod game;
mod held_karp;
mod input;
mod job;
mod lowrank;
mod monitor;
mod output;
mod pagerank;
mod plot;
mod record;
mod sdp;
mod solve;
mod text;
mod theta;
mod traffic;
mod verify;

use std::process::ExitCode;

use clap::Parser;

use arguments::{Arguments, Command};

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Game(arguments) => game::run(&arguments),
        Command::Theta(arguments) => theta::run(&arguments),
        Command::Sdp(arguments) => sdp::run(&arguments),
        Command::HeldKarp(arguments) => held_karp::run(&arguments),
        Command::Traffic(arguments) => traffic::run(&arguments),
        Command::Pagerank(arguments) => pagerank::run(&arguments),
        Command::Solve(arguments) => solve::run(&arguments),
        Command::Lowrank(arguments) => lowrank::run(&arguments),
        Command::Verify(arguments) => verify::run(&arguments),
    };
    let exit = outcome.unwrap_or_else(|failure| {
        output::tell("error", &failure.message);
        failure.exit
    });
    ExitCode::from(exit as u8)
}
