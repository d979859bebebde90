//! A cluster of real processes on a real PostgreSQL and RabbitMQ.

use std::{
    io::{BufRead, BufReader, Lines, Write},
    process::{Child, ChildStdout, Command, Stdio},
    sync::{LazyLock, Mutex},
};

use reqwest::Method;
use serde_json::Value;
use sqlx::{AssertSqlSafe, Connection, PgConnection};
use tokio::runtime::Runtime;

use super::{Desk, Process, Ran, Relay, finish, test_tool, until};

pub const TOKEN: &str = "the-write-token";
pub const READ_TOKEN: &str = "the-read-token";
pub const WORKER_TOKEN: &str = "the-worker-token";

/// The ways in which a worker can claim its jobs.
#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    /// With only the worker token and the broker.
    Routes,
    Database,
}

pub static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());
/// For tests that leave the services alone. They stop when this program does.
static SHARED: LazyLock<Services> = LazyLock::new(|| Services::start(|_| {}));

pub struct Services {
    pub database_url: String,
    pub amqp_url: String,
    script: Mutex<(Child, Lines<BufReader<ChildStdout>>)>,
}

impl Services {
    /// `furnish` may put files in their folder first.
    pub fn start(furnish: impl FnOnce(&std::path::Path)) -> Self {
        let folder = tempfile::Builder::new().prefix("pagefit-services-").tempdir_in("/tmp").unwrap().keep();
        furnish(&folder);
        let mut script = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/services"));
        let mut script = script
            .arg(folder)
            .env("PAGEFIT_DISCARD_SERVICES", "1")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(script.stdout.take().unwrap()).lines();
        let [database_url, amqp_url] =
            [(); 2].map(|()| lines.next().expect("the services start").unwrap().split_once('=').unwrap().1.to_owned());
        Self { database_url, amqp_url, script: Mutex::new((script, lines)) }
    }

    pub fn order(&self, command: &str) {
        let (script, answers) = &mut *self.script.lock().unwrap();
        writeln!(script.stdin.as_ref().unwrap(), "{command}").unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), "ok");
    }
}

impl Drop for Services {
    fn drop(&mut self) {
        _ = self.script.get_mut().map(|(script, _)| script.wait());
    }
}

/// A port that stays free while its server restarts, being below the range that the system hands out.
pub fn free_address() -> String {
    static NEXT: Mutex<u16> = Mutex::new(0);
    let mut next = NEXT.lock().unwrap();
    loop {
        *next += 1;
        let address = format!("127.0.0.1:{}", 10_000 + (std::process::id() % 90) as u16 * 100 + *next);
        if std::net::TcpListener::bind(&address).is_ok() {
            return address;
        }
    }
}

/// A database of its own, and the settings that every process of the cluster gets.
pub struct Cluster {
    pub desk: Desk,
    pub address: String,
    pub env: Vec<(&'static str, String)>,
    pub way: Way,
}

impl Cluster {
    pub fn new(allowed: &str) -> Self {
        Self::on(&SHARED, allowed)
    }

    pub fn on(services: &Services, allowed: &str) -> Self {
        let (desk, address) = (Desk::new(), free_address());
        let name = format!("test{}", address.rsplit(':').next().unwrap());
        run_sql(&services.database_url, &format!("CREATE DATABASE {name}"));
        let env = vec![
            ("PAGEFIT_DATABASE_URL", format!("{}{name}", services.database_url.trim_end_matches("postgres"))),
            ("PAGEFIT_AMQP_URL", services.amqp_url.clone()),
            ("PAGEFIT_STORE", desk.path("store").display().to_string()),
            ("PAGEFIT_URL", format!("http://{address}")),
            ("PAGEFIT_LISTEN", address.clone()),
            ("PAGEFIT_TOKEN", TOKEN.into()),
            ("PAGEFIT_READ_TOKEN", READ_TOKEN.into()),
            ("PAGEFIT_WORKER_TOKEN", WORKER_TOKEN.into()),
            ("PAGEFIT_ALLOW_HOST", allowed.into()),
            ("PAGEFIT_STATE_DIR", desk.path("state").display().to_string()),
        ];
        Self { desk, address, env, way: Way::Routes }
    }

    pub fn with(mut self, way: Way) -> Self {
        self.way = way;
        self
    }

    /// Puts another `HOST:PORT` into the database's address, for the programs that start from now on.
    pub fn reach_database_at(&mut self, address: &str) {
        let old = self.database_address();
        self.env.push(("PAGEFIT_DATABASE_URL", self.var("PAGEFIT_DATABASE_URL").replace(&old, address)));
    }

    pub fn database_address(&self) -> String {
        self.var("PAGEFIT_DATABASE_URL").split(['@', '/']).nth(3).unwrap().to_owned()
    }

    /// A gauge without labels, by its name after `pagefit_`.
    pub fn metric(&self, name: &str) -> Option<f64> {
        let text = String::from_utf8(self.request(Method::GET, "/metrics", READ_TOKEN, "").1).unwrap();
        text.lines().find_map(|line| line.strip_prefix(&format!("pagefit_{name} "))?.parse().ok())
    }

    pub fn await_workers(&self, count: usize) {
        until("the workers have joined", || self.metric("workers") == Some(count as f64));
    }

    /// Runs any number of statements.
    pub fn script(&self, statements: &str) {
        RUNTIME.block_on(async {
            let mut connection = PgConnection::connect(&self.env[0].1).await.unwrap();
            sqlx::raw_sql(AssertSqlSafe(statements)).execute(&mut connection).await.unwrap();
        });
    }

    /// Keeps the results in a bucket of an S3 server, which is reached through the relay.
    pub fn store_in_s3(&mut self, refused: &'static str) -> Bucket {
        let endpoint = free_address();
        let mut server = test_tool("moto_server");
        server
            .args(["-H", "127.0.0.1", "-p", endpoint.rsplit(':').next().unwrap()])
            .stdout(Stdio::null())
            .stderr(Stdio::null());
        let _server = Process(server.spawn().expect("scripts/test installs the S3 server"));
        let bucket = Bucket { relay: Relay::refusing(&endpoint, refused), endpoint, _server };
        until("the bucket is made", || bucket.ask("PUT").code == 0);
        self.env.extend([
            ("PAGEFIT_STORE", "s3://results/night".into()),
            ("AWS_ENDPOINT", format!("http://{}", bucket.relay.address)),
        ]);
        self.env.extend(["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"].map(|name| (name, "test".into())));
        bucket
    }

    pub fn var(&self, name: &str) -> &str {
        &self.env.iter().rfind(|(known, _)| *known == name).unwrap().1
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = self.desk.command(args);
        command.envs(self.env.iter().cloned());
        if args[0] == "worker" {
            command.env_remove("PAGEFIT_WORKER_TOKEN").env("PAGEFIT_TOKEN", WORKER_TOKEN);
        }
        if args[0] == "worker" && self.way == Way::Routes {
            command.env_remove("PAGEFIT_DATABASE_URL").env_remove("PAGEFIT_STORE").env_remove("PAGEFIT_SECRET_KEY");
        }
        command
    }

    /// Starts a server, whose log goes to [`Self::log`].
    pub fn spawn(&self, args: &[&str]) -> Process {
        let log = std::fs::File::options().create(true).append(true).open(self.desk.path("log")).unwrap();
        Process(self.command(args).stderr(log).spawn().unwrap())
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.desk.path("log")).unwrap_or_default()
    }

    pub fn coordinator(&self) -> Process {
        let coordinator = self.spawn(&["coordinator"]);
        self.await_health();
        coordinator
    }

    pub fn await_health(&self) {
        until("the coordinator serves", || self.request(Method::GET, "/healthz", "", "").0 == 200);
    }

    pub fn worker(&self, flags: &[&str]) -> Process {
        self.spawn(&[&["worker", "--lease", "3s"], flags].concat())
    }

    pub fn run(&self, args: &[&str]) -> Ran {
        finish(&mut self.command(args))
    }

    pub fn submit(&self, args: &[&str]) -> String {
        let ran = self.run(&[&["submit"], args].concat());
        assert_eq!(ran.code, 0, "{}", ran.stderr);
        ran.stdout.trim_end().to_owned()
    }

    /// The status and body of a reply; 0 if there was none.
    pub fn request(&self, method: Method, path: &str, token: &str, body: &str) -> (u16, Vec<u8>) {
        let request = reqwest::Client::builder()
            .no_proxy()
            .tls_certs_only([])
            .build()
            .unwrap()
            .request(method, format!("http://{}{path}", self.address));
        let reply = async {
            let response = request.bearer_auth(token).body(body.to_owned()).send().await?;
            reqwest::Result::Ok((response.status().as_u16(), response.bytes().await?.to_vec()))
        };
        RUNTIME.block_on(reply).unwrap_or_default()
    }

    /// A page of the dashboard, as a browser that has signed in gets it.
    pub fn dashboard(&self, path: &str) -> String {
        let flags = ["--silent", "--noproxy", "*", "--location", "--cookie", "", "--data-urlencode"];
        let form = [&format!("token={READ_TOKEN}"), "--data-urlencode", &format!("next={path}")];
        let origin = format!("http://{}", self.address);
        finish(Command::new("curl").args(flags).args(form).args([
            "--header",
            &format!("Origin: {origin}"),
            &format!("{origin}/sign-in"),
        ]))
        .stdout
    }

    pub fn get(&self, path: &str) -> Value {
        serde_json::from_slice(&self.request(Method::GET, &format!("/api/v1{path}"), TOKEN, "").1).unwrap_or_default()
    }

    pub fn post(&self, path: &str, body: &Value) -> (u16, Value) {
        let (status, body) = self.request(Method::POST, &format!("/api/v1{path}"), TOKEN, &body.to_string());
        (status, serde_json::from_slice(&body).unwrap_or_default())
    }

    pub fn count(&self, batch: &str, state: &str) -> u64 {
        self.get(&format!("/batches/{batch}"))["counts"][state].as_u64().unwrap_or_default()
    }

    pub fn await_end(&self, batch: &str) {
        until("the batch ends", || self.get(&format!("/batches/{batch}"))["ended_at"].is_string());
    }

    /// The outcomes of each job's attempts, such as `lost done`.
    pub fn histories(&self, batch: &str) -> Vec<String> {
        let items = |path: String| self.get(&path)["items"].as_array().unwrap().clone();
        let outcome = |attempt: &Value| attempt["outcome"].as_str().unwrap_or("running").to_owned();
        let history = |job: &Value| {
            items(format!("/jobs/{}/attempts", job["id"])).iter().map(outcome).collect::<Vec<_>>().join(" ")
        };
        items(format!("/batches/{batch}/jobs")).iter().map(history).collect()
    }

    /// Waits for the batch, and returns the rows of its manifest and `fetch`'s exit status.
    pub fn fetch(&self, batch: &str) -> (Vec<Value>, i32) {
        self.await_end(batch);
        let code = self.run(&["fetch", batch, "--wait"]).code;
        (self.desk.manifest(), code)
    }

    pub fn stored_pdfs(&self) -> usize {
        finish(Command::new("find").arg(self.desk.path("store")).args(["-name", "*.pdf"])).stdout.lines().count()
    }

    /// Runs one statement, and returns the text in its first row, if it has one.
    pub fn sql(&self, statement: &str) -> Option<String> {
        run_sql(&self.env[0].1, statement)
    }
}

pub struct Bucket {
    pub relay: Relay,
    endpoint: String,
    _server: Process,
}

impl Bucket {
    pub fn ask(&self, method: &str) -> Ran {
        let flags =
            ["-fs", "--noproxy", "*", "-X", method, "--aws-sigv4", "aws:amz:us-east-1:s3", "--user", "test:test"];
        finish(Command::new("curl").args(flags).arg(format!("http://{}/results", self.endpoint)))
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", self.log());
        }
    }
}

fn run_sql(url: &str, statement: &str) -> Option<String> {
    RUNTIME.block_on(async {
        let mut connection = PgConnection::connect(url).await.unwrap();
        sqlx::query_scalar(AssertSqlSafe(statement)).fetch_optional(&mut connection).await.unwrap()
    })
}
