"""Prints the licences of the crates that are linked into mcmt-ls, which must travel with the binary."""

import json
import subprocess
from pathlib import Path


def cargo(*arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments, "--locked"], text=True)


def main() -> None:
    tree = cargo("tree", "--package=mcmt-ls", "--edges=normal,no-proc-macro", "--prefix=none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    metadata = json.loads(cargo("metadata", "--format-version=1", "--filter-platform=host-tuple"))

    # Many crates have the same text, which is printed once.
    crates_by_text: dict[str, list[str]] = {}
    for package in metadata["packages"]:
        if package["source"] is None or (package["name"], "v" + package["version"]) not in linked:
            continue
        files = sorted(Path(package["manifest_path"]).parent.iterdir())
        texts = [
            file.read_text(encoding="utf-8", errors="replace").strip()
            for file in files
            if file.is_file() and file.name.upper().startswith(("LICEN", "COPYING", "NOTICE", "UNLICENSE"))
        ]
        declared = f"{package['license']}, as the crate's manifest declares. It ships no licence text."
        for text in texts or [declared]:
            crates_by_text.setdefault(text, []).append(f"{package['name']} {package['version']}")

    for text, crates in crates_by_text.items():
        print(f"==== {', '.join(crates)} ====\n\n{text}\n")


if __name__ == "__main__":
    main()
