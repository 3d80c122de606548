// Package clustertest tests clusters of real processes and containers, and the files in deploy/.
//
// Its tests take minutes, and run with `go test -tags slow -parallel 8`. They need Linux and versitygw; some also
// need MinIO, Docker with Compose, Slurm with munge, unshare, root, or real recordings. They build static szsweep and
// nats-server binaries, unless the folder SZSWEEP_TEST_BIN has them.
package clustertest
