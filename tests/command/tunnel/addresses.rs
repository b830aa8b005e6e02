//! What `--listen` and `--connect` take.

use std::{
    fs,
    io::Write,
    net::{Shutdown, TcpListener},
    os::unix::net::{UnixListener, UnixStream},
};

use huffwire_testkit::Process;

use super::harness::*;

fn unix(path: &std::path::Path) -> String {
    format!("unix:{}", path.display())
}

#[track_caller]
fn assert_fails(listen: &str, connect: &str, status: i32, cause: &str) {
    let tunnel = Process::spawn(&mut command(listen, connect, "--compressed listen"));
    tunnel.finish().assert_failure(status, cause);
}

#[test]
fn a_bad_address_or_a_port_in_use_is_named() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = taken.local_addr().unwrap().to_string();
    for listen in ["7000", ":7000", "unix:", "/a/path"] {
        assert_fails(listen, &taken, 2, "a host and a port");
    }
    assert_fails(&taken, &taken, 1, "cannot listen on 127.0.0.1:");
}

#[test]
#[cfg(target_os = "linux")]
fn a_tunnel_to_itself_is_refused_under_any_name() {
    use socket2::{Domain, Socket, Type};

    // This keeps the port from other tests, and lets the tunnel listen on it.
    let holder = Socket::new(Domain::IPV4, Type::STREAM, None).unwrap();
    holder.set_reuse_address(true).unwrap();
    let any_port = std::net::SocketAddr::from(([127, 0, 0, 1], 0));
    holder.bind(&any_port.into()).unwrap();
    let port = holder.local_addr().unwrap().as_socket().unwrap().port();
    for hosts in [
        ["localhost", "localhost"],
        ["127.0.0.1", "localhost"],
        ["127.0.0.1", "[::ffff:127.0.0.1]"],
    ] {
        let [listen, connect] = hosts.map(|host| format!("{host}:{port}"));
        assert_fails(&listen, &connect, 2, "names the tunnel itself");
    }
}

#[test]
fn a_target_that_comes_to_mean_the_tunnel_fails_one_connection() {
    let folder = tempfile::tempdir().unwrap();
    let [own, link] = ["own", "link"].map(|name| folder.path().join(name));
    let [listen, connect] = [&own, &link].map(|path| unix(path));
    let tunnel = Tunnel::spawn(command(listen, connect, "--compressed listen"));
    std::os::unix::fs::symlink(&own, link).unwrap();
    let _client = UnixStream::connect(own).unwrap();
    tunnel.logged("names the tunnel itself");
    tunnel.child.signal("TERM");
    tunnel.logged("connections=1 failed=1");
}

#[test]
fn either_address_may_be_a_unix_socket() {
    let folder = tempfile::tempdir().unwrap();
    let [near, far, target] = ["near", "far", "server"].map(|name| folder.path().join(name));
    let listener = UnixListener::bind(&target).unwrap();
    let tunnels = [(&near, &far, "connect"), (&far, &target, "listen")].map(|(from, to, side)| {
        Tunnel::spawn(command(
            unix(from),
            unix(to),
            &format!("--compressed {side}"),
        ))
    });

    let client = UnixStream::connect(&near).unwrap();
    let (server, _) = listener.accept().unwrap();
    pass(b"request", &client, &server);
    client.shutdown(Shutdown::Write).unwrap();
    expect_end(&server);
    pass(b"reply", &server, &client);
    drop(server);
    expect_end(&client);
    for mut tunnel in tunnels {
        assert!(tunnel.logged("closed").contains("peer=pid:"));
        tunnel.stop("TERM");
    }
    assert!(!near.exists() && !far.exists());
}

#[test]
fn of_what_is_at_a_path_only_an_abandoned_socket_is_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("tunnel");
    let [listen, connect] = [&path, &folder.path().join("server")].map(|path| unix(path));
    fs::write(&path, "precious").unwrap();
    assert_fails(&listen, &connect, 1, "cannot listen on unix:");
    assert_eq!(fs::read(&path).unwrap(), b"precious");
    fs::remove_file(&path).unwrap();

    for _ in 0..2 {
        let _killed = Tunnel::spawn(command(&listen, &connect, "--compressed listen"));
        assert_fails(&listen, &connect, 1, "cannot listen on unix:");
        assert!(path.exists());
    }
}

fn on_unix_socket(path: &std::path::Path, server: &TcpListener, flags: &str) -> Tunnel {
    let flags = format!("--compressed connect {flags}");
    Tunnel::spawn(command(unix(path), server.local_addr().unwrap(), &flags))
}

#[test]
fn a_stop_leaves_a_socket_that_another_tunnel_has_put_in_its_place() {
    let (folder, server) = (tempfile::tempdir().unwrap(), listen());
    let path = folder.path().join("tunnel");
    let mut first = on_unix_socket(&path, &server, "");
    fs::remove_file(&path).unwrap();
    let _second = on_unix_socket(&path, &server, "");
    first.stop("TERM");
    UnixStream::connect(&path).unwrap();
}

#[test]
fn a_unix_client_that_leaves_a_silent_server_frees_its_place_and_loses_nothing() {
    let (folder, listener) = (tempfile::tempdir().unwrap(), listen());
    let path = folder.path().join("tunnel");
    let tunnel = on_unix_socket(&path, &listener, "--split lines --stats 0.05");
    let open = || (UnixStream::connect(&path).unwrap(), accept(&listener));

    let (waiting, mut answering) = open();
    waiting.shutdown(Shutdown::Write).unwrap();
    let (mut leaving, silent) = open();
    leaving.write_all(b"goodbye\n").unwrap();
    drop(leaving);
    tunnel.logged("open=1 connections=2 failed=0");
    expect(&wire(&[b"goodbye"]), &silent);
    expect_end(&silent);

    answering.write_all(&wire(&[b"late"])).unwrap();
    expect(b"late\n", waiting);
}
