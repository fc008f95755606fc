//! A scoring server like the Subterranean Challenge's, whose replies can be lost.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard};

use serde_json::{Value, json};

const MAX_REQUESTS: usize = 200;
const ATTEMPTS: usize = 40;

#[derive(Default)]
pub struct Board {
    /// Every report that was counted. The first of each class scores.
    pub reports: Vec<Value>,
    score: usize,
    /// After the next report is counted, this many replies are lost, its own first.
    pub outage: usize,
    silent_for: usize,
    pub hides_status: bool,
}

pub struct Scorer {
    pub url: String,
    board: Arc<Mutex<Board>>,
}

impl Scorer {
    pub const TOKEN: &str = "team-secret";

    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").expect("a free port");
        let url = format!("http://{}", listener.local_addr().expect("it is bound"));
        let board = Arc::new(Mutex::default());
        let shared = Arc::clone(&board);
        std::thread::spawn(move || {
            for stream in listener.incoming().take(MAX_REQUESTS).flatten() {
                serve(&stream, &mut shared.lock().expect("no test has failed"));
            }
        });
        Self { url, board }
    }

    pub fn board(&self) -> MutexGuard<'_, Board> {
        self.board.lock().expect("the server has not failed")
    }
}

fn serve(mut stream: &TcpStream, board: &mut Board) -> Option<()> {
    let mut reader = BufReader::new(stream);
    let lines = reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let head: Vec<_> = lines.map(|line| line.to_lowercase()).collect();
    let length = head.iter().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
    let mut body = vec![0; length.unwrap_or(0)];
    reader.read_exact(&mut body).ok()?;

    let (status, answer) = match head.first()?.trim_end_matches(" http/1.1") {
        _ if !head.contains(&format!("authorization: bearer {}", Scorer::TOKEN)) => {
            (401, json!("no"))
        }
        "get /api/status" if !board.hides_status => (
            200,
            json!({ "score": board.score, "remaining_reports": ATTEMPTS - board.reports.len() }),
        ),
        "post /api/artifact_reports" => {
            let report: Value = serde_json::from_slice(&body).ok()?;
            let points = usize::from(board.reports.iter().all(|old| old["type"] != report["type"]));
            board.reports.push(report);
            board.score += points;
            board.silent_for = std::mem::take(&mut board.outage);
            (201, json!({ "score_change": points }))
        }
        _ => (404, json!("no")),
    };
    if board.silent_for > 0 {
        board.silent_for -= 1;
        return None;
    }
    let answer = answer.to_string();
    write!(
        stream,
        "HTTP/1.1 {status} -\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{answer}",
        answer.len()
    )
    .ok()
}
