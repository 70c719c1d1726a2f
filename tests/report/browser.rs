//! The page in headless Chromium. `.ci/run` installs it and runs these with `--ignored`.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;
use std::sync::mpsc::{self, Sender};
use std::{env, thread};

use serde_json::Value;

use crate::sample::{HEAVY_TAILED, fitted, many_sources, report, whole_report};
use crate::support::COMBINED;

/// What Chromium made of a page.
#[derive(Debug)]
struct Visit {
    /// The fewest panels and formulas at any width.
    panels: u64,
    formulas: u64,
    /// Console messages, requests and faults of layout.
    complaints: Vec<String>,
}

fn visit(page: String) -> Visit {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    let (stray, strays) = mpsc::channel();
    thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            // Chromium opens spare connections that it never uses.
            let (page, stray) = (page.clone(), stray.clone());
            thread::spawn(move || answer(stream, &page, &stray));
        }
    });

    let profile = tempfile::tempdir().unwrap();
    let output = chromium()
        .arg(format!("--user-data-dir={}", profile.path().display()))
        .args(["--enable-logging=stderr", "--timeout=60000", "--dump-dom"])
        .arg(format!("http://{address}/inspect"))
        .output()
        .expect("Chromium should start");
    let (dom, log) =
        (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    let findings =
        dom.split_once("<pre id=\"findings\">").and_then(|(_, rest)| rest.split_once("</pre>"));
    let findings: Vec<Value> = findings
        .and_then(|(json, _)| serde_json::from_str(json).ok())
        .unwrap_or_else(|| panic!("Chromium reported nothing:\n{log}"));

    let mut complaints: Vec<String> = strays.try_iter().collect();
    complaints.extend(log.lines().filter(|line| line.contains(":CONSOLE")).map(str::to_owned));
    for view in &findings {
        let faults = view["faults"].as_array().unwrap().iter();
        complaints.extend(faults.map(|fault| format!("at width {}: {fault}", view["width"])));
    }
    let fewest = |key: &str| findings.iter().map(|view| view[key].as_u64().unwrap()).min().unwrap();
    Visit { panels: fewest("panels"), formulas: fewest("formulas"), complaints }
}

fn answer(mut stream: TcpStream, page: &str, stray: &Sender<String>) -> Option<()> {
    let lines = BufReader::new(&stream).lines().map_while(Result::ok);
    let request: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
    let (status, body) = match request.first()?.split(' ').nth(1)? {
        "/inspect" => ("200 OK", include_str!("inspect.html")),
        "/page" => ("200 OK", page),
        other => {
            stray.send(format!("a request for {other}")).ok()?;
            ("404 Not Found", "")
        }
    };
    let headers =
        format!("Content-Type: text/html\r\nContent-Length: {}\r\nConnection: close", body.len());
    stream.write_all(format!("HTTP/1.1 {status}\r\n{headers}\r\n\r\n{body}").as_bytes()).ok()
}

/// The browser that `CHROMIUM` names, or else the one on `PATH`, kept off the network.
fn chromium() -> Command {
    let runs = |name: &&str| Command::new(name).arg("--version").output().is_ok();
    let on_path =
        || ["chromium", "chromium-browser", "google-chrome"].into_iter().find(runs).map(Into::into);
    let program = env::var_os("CHROMIUM").or_else(on_path);
    let mut command = Command::new(program.expect("install Chromium, or name it in CHROMIUM"));
    command.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]);
    // Chromium refuses to run its sandbox as root.
    if Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout.trim_ascii() == b"0") {
        command.arg("--no-sandbox");
    }
    command
}

#[test]
#[ignore = "needs Chromium"]
fn pages_load_quietly_and_fit() {
    let coin = |i| format!("source coin_{i} = {} * bernoulli(0.3)\n", 1 << i);
    let wide_table: String = (0..7).map(coin).collect();
    for (spec, panels) in [
        (COMBINED, 17),
        (HEAVY_TAILED, 16),
        (&fitted(), 16),
        (&wide_table, 19),
        (&many_sources(50), 19),
    ] {
        let visit = visit(whole_report(spec).html());
        assert_eq!(visit.complaints, [""; 0], "{spec}");
        assert_eq!(visit.panels, panels, "{spec}");
        assert!(visit.formulas >= 10, "{spec}: {visit:?}");
    }
}

#[test]
#[ignore = "needs Chromium"]
fn figures_on_their_own_fit() {
    let figures: String =
        report(&many_sources(50)).figures().map(|figure| format!("<p>{}", figure.svg())).collect();
    let visit = visit(format!(
        "<!DOCTYPE html><meta charset=utf-8><body style='width: 0; overflow: hidden; contain: paint'>{figures}"
    ));
    assert_eq!(visit.complaints, [""; 0]);
    assert_eq!(visit.panels, 6);
}

#[test]
#[ignore = "needs Chromium"]
fn a_bad_page_is_caught() {
    let page = "<!DOCTYPE html><img src=/tracker.png><script>console.error('broken')</script>\
                <svg width=0></svg><div class=formula><math style='font-size: 0'><mi>x</mi></math></div>\
                <div class=formula><math style='width: 2px'><mi>crushed</mi></math></div>\
                <svg width=300 height=300><text y=50>one</text><text y=52>two</text></svg>";
    let complaints = visit(page.to_owned()).complaints.join("\n");
    for fault in [
        "request for /tracker.png",
        "broken",
        "too small",
        "has no size",
        "overlaps",
        "is squeezed",
    ] {
        assert!(complaints.contains(fault), "no `{fault}` in:\n{complaints}");
    }
}
