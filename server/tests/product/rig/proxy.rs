//! A network that can be slow, be down, or break in the middle of a message.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard, Weak};
use std::thread::{sleep, spawn};
use std::time::Duration;

#[derive(Default)]
pub struct Conditions {
    /// The relay's address. Without one, nothing gets through.
    pub relay: Option<String>,
    /// The connection breaks after this many more bytes.
    pub cut_after: Option<usize>,
    /// In each direction. What is not yet sent waits in the sockets' buffers.
    pub bits_per_s: Option<f64>,
}

pub struct Proxy {
    pub url: String,
    conditions: Arc<Mutex<Conditions>>,
}

impl Proxy {
    pub fn start(relay: Option<&str>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").expect("a free port");
        let url = format!("ws://{}", listener.local_addr().expect("it is bound"));
        let conditions = Arc::new(Mutex::new(Conditions {
            relay: relay.map(str::to_owned),
            ..Conditions::default()
        }));
        let shared = Arc::downgrade(&conditions);
        listener.set_nonblocking(true).expect("a socket");
        spawn(move || {
            while shared.strong_count() > 0 {
                listener.accept().ok().and_then(|(vehicle, _)| join(vehicle, &shared));
                sleep(Duration::from_millis(10));
            }
        });
        Self { url, conditions }
    }

    pub fn conditions(&self) -> MutexGuard<'_, Conditions> {
        self.conditions.lock().expect("no holder panics")
    }
}

fn join(vehicle: TcpStream, shared: &Weak<Mutex<Conditions>>) -> Option<()> {
    let relay = TcpStream::connect(shared.upgrade()?.lock().ok()?.relay.clone()?).ok()?;
    vehicle.set_nonblocking(false).ok()?;
    for (from, to) in [(vehicle.try_clone().ok()?, relay.try_clone().ok()?), (relay, vehicle)] {
        let shared = shared.clone();
        to.set_nodelay(true).ok()?;
        spawn(move || {
            while pass_some(&from, &to, &shared).is_some() {}
            [from, to].map(|socket| socket.shutdown(Shutdown::Both).ok())
        });
    }
    Some(())
}

fn pass_some(
    mut from: &TcpStream,
    mut to: &TcpStream,
    shared: &Weak<Mutex<Conditions>>,
) -> Option<()> {
    let mut packet = [0; 1400];
    let length = from.read(&mut packet).ok().filter(|length| *length > 0)?;
    let shared = shared.upgrade()?;
    let mut conditions = shared.lock().ok().filter(|conditions| conditions.relay.is_some())?;
    let last_bytes = conditions.cut_after.take_if(|left| *left < length);
    conditions.cut_after = conditions.cut_after.map(|left| left - length);
    let airtime_s = conditions.bits_per_s.map_or(0.0, |rate| 8.0 * length as f64 / rate);
    drop(conditions);
    sleep(Duration::from_secs_f64(airtime_s));
    to.write_all(&packet[..last_bytes.unwrap_or(length)]).ok()?;
    last_bytes.is_none().then_some(())
}
