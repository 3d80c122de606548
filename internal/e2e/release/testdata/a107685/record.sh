#!/usr/bin/env bash
# Makes the fixtures in this folder. Usage, on Linux: record.sh CHECKOUT BINARY, both of the release to be recorded.
# For a new release, copy record.sh, calls.txt and sweeps/ to a folder of its name, add what it brings, and run this.
set -euo pipefail
here=$(realpath "$(dirname "$0")")
checkout=$(realpath "$1")
binary=$(realpath "$2")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# A home remembers where its data lies. This name for the working folder holds wherever the fixture is unpacked.
szsweep() { env PWD=/proc/self/cwd "$binary" --home home "$@" >/dev/null; }

small=(--seed 5 --seizures 3 --rate 64)
szsweep simulate rats --kind rats "${small[@]}" --subjects 2 --background 2 --seconds 40
small+=(--subjects 1 --channel-count 2)
szsweep simulate clips --kind clips "${small[@]}" --background 24 --seconds 18 --test-clips 12
szsweep simulate forecast --kind forecast "${small[@]}" --background 3 --seconds 4 --test-clips 4
cp "$here"/sweeps/*.yaml .
for file in *.yaml; do
	szsweep run "$file"
	szsweep export "${file%.yaml}"
done
szsweep run rats/sim_rat_a --name automatic
szsweep run clips/sim_dog_a --name automatic-clips
mkdir stranger
cp rats/sim_rat_b/sim_rat_b_seizure_02.edf stranger/night.edf
rm -r home/reports home/scans ./*.yaml

tar --create --sort=name --owner=0 --group=0 --numeric-owner -- * | gzip -9n >"$here/files.tar.gz"
cd "$here/../.."
go test -count=1 . -args -record "$(basename "$here")" -checkout "$checkout" -binary "$binary"
