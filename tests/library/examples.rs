//! The short examples, each of which asserts what it claims.

#[path = "../../examples/many_connections.rs"]
mod many_connections;
#[path = "../../examples/mixed_fleet.rs"]
mod mixed_fleet;
#[path = "../../examples/serial_sensor.rs"]
mod serial_sensor;
#[path = "../../examples/short_connections.rs"]
mod short_connections;

#[test]
fn a_service_answers_more_clients_than_its_budget_holds_at_once() {
    many_connections::main().unwrap();
}

#[test]
fn one_port_serves_three_generations_and_refuses_a_stranger() {
    mixed_fleet::main().unwrap();
}

#[test]
fn a_noisy_line_loses_only_the_packets_hit() {
    serial_sensor::main().unwrap();
}

#[test]
fn a_preset_shrinks_a_short_connection() {
    short_connections::main().unwrap();
}
