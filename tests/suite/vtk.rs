//! Files as VTK itself reads them.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

pub fn read_with_vtk(path: &Path) -> Value {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/read_vtk.py");
    let output = Command::new("python3").arg(script).arg(path).output().unwrap();
    assert!(output.stderr.is_empty(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

pub fn array(image: &Value, name: &str) -> Vec<f64> {
    let values = image["arrays"][name].as_array().unwrap();
    values.iter().map(|value| value.as_str().unwrap().parse().unwrap()).collect()
}
