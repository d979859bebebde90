//! The `pagefit` command: parsing, wiring and terminal output.

mod args;
mod convert;
mod doctor;
mod progress;
mod summary;

use std::{io::IsTerminal, process::ExitCode};

use clap::{Parser, Subcommand};
use tokio::signal::unix::{SignalKind, signal};
use tracing_subscriber::EnvFilter;

/// The exit status for wrong usage, an unreadable list, or anything else that stops a command as a whole.
const CANNOT_RUN: u8 = 2;
const INTERRUPTED: u8 = 130;

/// Converts web articles to PDFs with full pages and nothing cut
#[derive(Parser)]
#[command(version, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Convert URLs and HTML files on this machine
    Convert(Box<convert::Convert>),
    /// Say what this machine lacks, and how to get it
    Doctor(doctor::Doctor),
}

#[tokio::main]
async fn main() -> ExitCode {
    let cli = Cli::parse();
    tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::try_from_env("PAGEFIT_LOG").unwrap_or_else(|_| "warn".into()))
        .with_writer(std::io::stderr)
        .with_ansi(std::io::stderr().is_terminal())
        .init();
    let outcome = match cli.command {
        Command::Convert(convert) => convert.run().await,
        Command::Doctor(doctor) => doctor.run().await,
    };
    outcome.unwrap_or_else(|error| {
        progress::note(format_args!("error: {error:#}"));
        CANNOT_RUN.into()
    })
}

/// Starts listening for Ctrl-C and SIGTERM. The future ends at the first of them.
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! { _ = interrupt.recv() => {}, _ = terminate.recv() => {} }
    })
}
