//! Headless Chromium, driven through a pipe by its DevTools protocol, so that keys and clicks are real.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};

pub struct Tab {
    browser: Child,
    replies: BufReader<ChildStdout>,
    session: Option<String>,
    calls: u64,
    has_loaded: bool,
    folder: tempfile::TempDir,
}

impl Tab {
    /// Shows a page in a window of this width and height. Nothing in it is animated.
    pub fn open(page: &str, [width, height]: [u32; 2]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("page.html"), page).unwrap();
        // Chromium reads descriptor 3 and writes 4.
        let mut browser = Command::new("sh")
            .args(["-c", "exec chromium \"$@\" 3<&0 4>&1 >/dev/null", "sh", "--remote-debugging-pipe"])
            .args(["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"])
            .args([
                "--no-first-run",
                "--host-resolver-rules=MAP * ~NOTFOUND",
                "--force-prefers-reduced-motion",
            ])
            .arg(format!("--user-data-dir={}", folder.path().join("profile").display()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let replies = BufReader::new(browser.stdout.take().unwrap());
        let mut tab = Self { browser, replies, session: None, calls: 0, has_loaded: false, folder };
        let target = tab.call("Target.createTarget", json!({"url": "about:blank"}));
        let attached =
            tab.call("Target.attachToTarget", json!({"targetId": target["targetId"], "flatten": true}));
        tab.session = attached["sessionId"].as_str().map(String::from);
        tab.call("Page.enable", json!({}));
        tab.call("Runtime.enable", json!({}));
        let screen = json!({"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 500});
        tab.call("Emulation.setDeviceMetricsOverride", screen);
        let url = format!("file://{}", tab.folder.path().join("page.html").display());
        tab.load("Page.navigate", json!({"url": url}));
        tab
    }

    /// An error in the page's script fails the test.
    fn receive(&mut self) -> Value {
        let mut bytes = vec![];
        self.replies.read_until(0, &mut bytes).unwrap();
        assert_eq!(bytes.pop(), Some(0), "chromium has ended");
        let message: Value = serde_json::from_slice(&bytes).unwrap();
        assert!(message["method"] != "Runtime.exceptionThrown" && message["error"].is_null(), "{message}");
        self.has_loaded |= message["method"] == "Page.loadEventFired";
        message
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut call = json!({"id": self.calls, "method": method, "params": params});
        self.session.iter().for_each(|session| call["sessionId"] = json!(session));
        self.browser.stdin.as_mut().unwrap().write_all(format!("{call}\0").as_bytes()).unwrap();
        loop {
            let mut message = self.receive();
            if message["id"] == self.calls {
                return message["result"].take();
            }
        }
    }

    fn load(&mut self, method: &str, params: Value) {
        self.has_loaded = false;
        self.call(method, params);
        while !self.has_loaded {
            self.receive();
        }
    }

    pub fn reload(&mut self) {
        self.load("Page.reload", json!({}));
    }

    #[track_caller]
    pub fn eval(&mut self, script: &str) -> Value {
        let params = json!({"expression": script, "returnByValue": true, "awaitPromise": true});
        let mut reply = self.call("Runtime.evaluate", params);
        assert!(reply["exceptionDetails"].is_null(), "{script}: {reply}");
        reply["result"]["value"].take()
    }

    /// The text that shows in the first element that matches.
    #[track_caller]
    pub fn text(&mut self, selector: &str) -> String {
        self.eval(&format!("document.querySelector({selector:?}).innerText")).as_str().unwrap().into()
    }

    /// The left, top, right and bottom of each element that matches and shows.
    pub fn boxes(&mut self, selector: &str) -> Vec<[f64; 4]> {
        let all = format!(
            "[...document.querySelectorAll({selector:?})].filter((one) => one.getClientRects().length)"
        );
        let edges = ".map((one) => one.getBoundingClientRect()).map((box) => [box.left, box.top, box.right, box.bottom])";
        serde_json::from_value(self.eval(&(all + edges))).unwrap()
    }

    pub fn press(&mut self, key: &str) {
        let (text, code) = match key {
            "Enter" => ("\r", 13),
            " " => (key, 32),
            _ => ("", 0),
        };
        for kind in ["keyDown", "keyUp"] {
            let event = json!({"type": kind, "key": key, "text": text, "windowsVirtualKeyCode": code});
            self.call("Input.dispatchKeyEvent", event);
        }
    }

    pub fn click(&mut self, selector: &str) {
        let [left, top, right, bottom] = self.boxes(selector)[0];
        let (x, y) = ((left + right) / 2.0, (top + bottom) / 2.0);
        for kind in ["mousePressed", "mouseReleased"] {
            let event = json!({"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1});
            self.call("Input.dispatchMouseEvent", event);
        }
    }
}

impl Drop for Tab {
    fn drop(&mut self) {
        // It quits when its pipe closes.
        drop(self.browser.stdin.take());
        _ = std::io::copy(&mut self.replies, &mut std::io::sink());
        _ = self.browser.wait();
    }
}
