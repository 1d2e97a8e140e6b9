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

/// VTK must hide the solid cells, of which there are some, and no others.
pub fn assert_hides_the_solid(image: &Value) {
    let solid = array(image, "solid");
    let cells: Vec<_> = (0..solid.len()).filter(|&cell| solid[cell] == 1.0).collect();
    assert!(!cells.is_empty());
    assert_eq!(image["hidden"], Value::from(cells));
}
