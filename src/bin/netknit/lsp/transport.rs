//! Messages on standard input and output.
//!
//! A result is written straight from its own type. As a tree of JSON values, the outline of a long
//! file would cost more than its analysis.

use std::io::{self, Write};
use std::sync::mpsc::{Receiver, channel};

use lsp_server::{ErrorCode, Message, RequestId};
use lsp_types::notification::Notification;
use lsp_types::request::Request;
use serde_json::json;

/// What the editor sends. Nothing follows an error.
pub fn listen() -> Receiver<io::Result<Message>> {
    let (sender, messages) = channel();
    std::thread::spawn(move || {
        let mut input = io::stdin().lock();
        while let Some(message) = Message::read(&mut input).transpose() {
            let is_broken = message.is_err();
            if sender.send(message).is_err() || is_broken {
                break;
            }
        }
    });
    messages
}

pub fn result<R: Request>(id: &RequestId, result: &R::Result) -> io::Result<()> {
    send(&format!(r#""id":{},"result":{}"#, json!(id), serde_json::to_string(result)?))
}

pub fn error(id: &RequestId, code: ErrorCode, message: &str) -> io::Result<()> {
    send(&format!(r#""id":{},"error":{}"#, json!(id), json!({"code": code as i32, "message": message})))
}

pub fn notify<N: Notification>(params: &N::Params) -> io::Result<()> {
    send(&format!(r#""method":{},"params":{}"#, json!(N::METHOD), serde_json::to_string(params)?))
}

fn send(fields: &str) -> io::Result<()> {
    let (body, mut out) = (format!(r#"{{"jsonrpc":"2.0",{fields}}}"#), io::stdout().lock());
    write!(out, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    out.flush()
}
