# What the scripts beside this file share. They set `root` first.

tools=${CARGO_TARGET_DIR:-$root/target}/tools
z3_wheel=$tools/z3-5.5.0.0

need_cargo() {
  command -v cargo >/dev/null || PATH=$HOME/.cargo/bin:$PATH
  if ! command -v cargo >/dev/null || ! command -v cc >/dev/null; then
    echo "This needs Rust 1.95 or later, and a C compiler." >&2
    exit 2
  fi
}

# The wheel has a current library in z3/lib, and the z3 command in bin.
fetch_z3_wheel() {
  [ -x "$z3_wheel/bin/z3" ] ||
    python3 -m pip install --quiet --disable-pip-version-check --no-deps --only-binary :all: \
      --upgrade --target "$z3_wheel" "z3-solver==${z3_wheel##*-}"
}
