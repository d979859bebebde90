//! The `pagefit` command: parsing, wiring and terminal output.

mod args;
mod book;
mod client;
mod config;
mod convert;
mod doctor;
mod local;
mod progress;
mod report;
mod serve;
mod servers;
mod summary;

use std::{
    io::{IsTerminal, Write},
    process::ExitCode,
};

use anyhow::Result;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};
use tokio::signal::unix::{SignalKind, signal};
use tracing_subscriber::EnvFilter;

/// The exit status for wrong usage, an unreadable list, or anything else that stops a command as a whole.
const CANNOT_RUN: u8 = 2;
const INTERRUPTED: u8 = 130;

/// Converts web articles to PDFs with full pages and nothing cut
#[derive(Parser)]
#[command(name = "pagefit", version, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// The form of the log; PAGEFIT_LOG sets its level
    #[arg(
        long,
        global = true,
        env = "PAGEFIT_LOG_FORMAT",
        help_heading = "Logging",
        value_name = "FORMAT",
        default_value = "text"
    )]
    log_format: LogFormat,
}

#[derive(Clone, Copy, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

#[derive(Subcommand)]
enum Command {
    /// Convert URLs and HTML files on this machine
    Convert(Box<convert::Convert>),
    /// Answer HTTP requests with PDFs, on this machine alone
    Serve(Box<serve::Serve>),
    /// Say what this machine lacks, and how to get it
    Doctor(doctor::Doctor),
    /// Serve a cluster's API and dashboard, and hand its jobs out
    Coordinator(servers::Coordinator),
    /// Convert a cluster's jobs
    Worker(Box<servers::Worker>),
    /// Give a cluster a batch of URLs, and print the batch's id
    Submit(Box<client::Submit>),
    /// Have a cluster convert what is new in some lists, at set times
    #[command(subcommand)]
    Schedule(client::Schedule),
    /// Show how a batch is going, or the latest batches
    Status(client::Status),
    /// Download a batch's PDFs and manifest
    Fetch(client::Fetch),
    /// Queue a batch's failed jobs again
    Retry(client::Retry),
    /// Stop a batch's queued and running jobs
    Cancel(client::Steer),
    /// Start no more of a batch's jobs
    Pause(client::Steer),
    /// Go on with a paused batch
    Resume(client::Steer),
    /// Cancel a batch, and remove its jobs and PDFs
    Delete(client::Steer),
    /// Print a shell's completions for pagefit
    Completions { shell: clap_complete::Shell },
    /// Write the manual pages
    Man {
        /// The folder for a page on each command [default: the main page, to standard output]
        #[arg(long, value_name = "DIR")]
        out_dir: Option<std::path::PathBuf>,
    },
}

#[tokio::main]
async fn main() -> ExitCode {
    run().await.unwrap_or_else(|error| {
        progress::note(format_args!("error: {error:#}"));
        CANNOT_RUN.into()
    })
}

async fn run() -> Result<ExitCode> {
    let mut matches = Cli::command().get_matches();
    let from_config = config::other_flags(&Cli::command(), &matches)?;
    if !from_config.is_empty() {
        matches = Cli::command().get_matches_from(std::env::args_os().chain(from_config));
    }
    let cli = Cli::from_arg_matches(&matches)?;
    let (_, matches) = config::innermost(&Cli::command(), &matches);
    start_log(cli.log_format, matches!(cli.command, Command::Serve(_) | Command::Coordinator(_) | Command::Worker(_)));
    match cli.command {
        Command::Convert(convert) => convert.run(matches).await,
        Command::Serve(serve) => serve.run().await,
        Command::Doctor(doctor) => doctor.run().await,
        Command::Coordinator(coordinator) => coordinator.run().await,
        Command::Worker(worker) => worker.run().await,
        Command::Submit(submit) => submit.run(matches).await,
        Command::Schedule(schedule) => schedule.run(matches).await,
        Command::Status(status) => status.run().await,
        Command::Fetch(fetch) => fetch.run().await,
        Command::Retry(retry) => retry.run().await,
        Command::Cancel(batch) => batch.run("cancel").await,
        Command::Pause(batch) => batch.run("pause").await,
        Command::Resume(batch) => batch.run("resume").await,
        Command::Delete(batch) => batch.delete().await,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "pagefit", &mut script);
            Ok(std::io::stdout().write_all(&script).map(|()| ExitCode::SUCCESS)?)
        }
        Command::Man { out_dir } => {
            match out_dir {
                Some(folder) => {
                    std::fs::create_dir_all(&folder).and_then(|()| clap_mangen::generate_to(Cli::command(), folder))?
                }
                None => clap_mangen::Man::new(Cli::command()).render(&mut std::io::stdout())?,
            }
            Ok(ExitCode::SUCCESS)
        }
    }
}

fn start_log(format: LogFormat, is_server: bool) {
    // The libraries' faults reach the log as our own errors, once each.
    let usual = if is_server { "off,pagefit=info" } else { "off,pagefit=warn" };
    let filter = EnvFilter::try_from_env("PAGEFIT_LOG").unwrap_or_else(|_| usual.into());
    let log = tracing_subscriber::fmt().with_env_filter(filter).with_writer(std::io::stderr).with_target(false);
    match format {
        LogFormat::Text => log.with_ansi(std::io::stderr().is_terminal()).init(),
        LogFormat::Json => log.json().flatten_event(true).with_span_list(false).init(),
    }
}

/// Starts listening for Ctrl-C and SIGTERM. The future ends at the first of them.
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! { _ = interrupt.recv() => {}, _ = terminate.recv() => {} }
    })
}
