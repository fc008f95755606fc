//! The page's end of the web worker that reruns a mission.

use std::cell::RefCell;
use std::rc::Rc;

use compra_lab::{Reply, Request};
use js_sys::Uint8Array;
use wasm_bindgen::JsValue;
use web_sys::{Event, MessageEvent, Worker};

use super::browser::Listener;

pub struct LabWorker {
    worker: Worker,
    /// Messages that wait for the worker to start; `None` once it has.
    held: Rc<RefCell<Option<Vec<JsValue>>>>,
    _listeners: [Listener; 2],
}

impl LabWorker {
    pub fn start(hear: impl Fn(Vec<Reply>) + 'static, fail: impl Fn() + 'static) -> Option<Self> {
        let worker = Worker::new("worker_loader.js").ok()?;
        let held = Rc::new(RefCell::new(Some(Vec::new())));
        let (port, waiting) = (worker.clone(), Rc::clone(&held));
        let on_message = move |event: MessageEvent| match waiting.take() {
            Some(messages) => messages.iter().for_each(|message| drop(port.post_message(message))),
            None => hear(
                postcard::from_bytes(&Uint8Array::new(&event.data()).to_vec()).unwrap_or_default(),
            ),
        };
        let _listeners = [
            Listener::new(&worker, "message", on_message),
            Listener::new(&worker, "error", move |_: Event| fail()),
        ];
        Some(Self { worker, held, _listeners })
    }

    pub fn feed(&self, log: &[u8]) {
        self.post(Uint8Array::from(log).buffer().into());
    }

    pub fn ask(&self, request: &Request) {
        let bytes =
            postcard::to_stdvec(request).expect("requests have no sequences of unknown length");
        self.post(Uint8Array::from(&bytes[..]).into());
    }

    fn post(&self, message: JsValue) {
        match &mut *self.held.borrow_mut() {
            Some(held) => held.push(message),
            None => drop(self.worker.post_message(&message)),
        }
    }
}

impl Drop for LabWorker {
    fn drop(&mut self) {
        self.worker.terminate();
    }
}
