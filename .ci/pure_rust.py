"""Fails if building a package compiles or links C: pure_rust.py PACKAGE [CARGO FLAGS]"""
import json
import subprocess
import sys

TARGETS = ["x86_64-unknown-linux-gnu", "x86_64-pc-windows-gnu", "aarch64-apple-darwin"]
C_BUILDERS = {"cc", "cmake", "bindgen", "pkg-config", "vcpkg", "autotools", "system-deps"}


def cargo(*arguments):
    command = ["cargo", *arguments, "--locked", *sys.argv[2:]]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


found = set()
for target in TARGETS:
    tree = cargo("tree", "--package", sys.argv[1], "--target", target, "--edges", "normal,build", "--prefix", "none")
    built = {line.split()[0] for line in tree.splitlines() if line}
    packages = json.loads(cargo("metadata", "--format-version", "1", "--filter-platform", target))["packages"]
    found |= built & (C_BUILDERS | {package["name"] for package in packages if package["links"]})
print(f"these compile or link C: {', '.join(sorted(found))}" if found else f"{sys.argv[1]} is pure Rust")
sys.exit(bool(found))
