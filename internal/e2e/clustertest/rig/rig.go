// Package rig starts what the tests of a cluster need, on loopback: processes, an S3 server, certificates.
// Everything ends with the test that started it.
package rig

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"math/big"
	"net"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"
)

// Patience is how long Await waits. It is long because a loaded machine must not fail a test.
const Patience = 2 * time.Minute

// Must fails the test if err is not nil.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Await waits until a condition holds, and fails the test if it never does.
func Await(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for start := time.Now(); !holds(); time.Sleep(min(time.Millisecond+time.Since(start)/10, 25*time.Millisecond)) {
		if time.Since(start) > Patience {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

var handedOut sync.Map

// FreeAddress returns a loopback address on which a server can listen, stop, and listen again. Its port is below
// the range from which the system picks ports for others, and is handed out once.
func FreeAddress(t testing.TB) string {
	t.Helper()
	for range 1000 {
		n, err := rand.Int(rand.Reader, big.NewInt(20000))
		Must(t, err)
		address := &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: 12000 + int(n.Int64())}
		if _, used := handedOut.LoadOrStore(address.Port, true); used {
			continue
		}
		if listener, err := net.ListenTCP("tcp", address); err == nil {
			Must(t, listener.Close())
			return address.String()
		}
	}
	t.Fatal("no port is free")
	return ""
}

// Certificate writes a self-signed certificate for loopback, which is its own authority, and its key.
func Certificate(t testing.TB) (certFile, keyFile string) {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	Must(t, err)
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), Subject: pkix.Name{CommonName: "szsweep test"},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(24 * time.Hour),
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageDigitalSignature,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, DNSNames: []string{"localhost"},
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	Must(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	Must(t, err)
	dir := t.TempDir()
	certFile, keyFile = filepath.Join(dir, "cert.pem"), filepath.Join(dir, "key.pem")
	Must(t, os.WriteFile(certFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), 0o600))
	Must(t, os.WriteFile(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), 0o600))
	return certFile, keyFile
}

// Flip changes one byte in the middle of a file, in place.
func Flip(t testing.TB, name string) {
	t.Helper()
	raw, err := os.ReadFile(name)
	Must(t, err)
	file, err := os.OpenFile(name, os.O_WRONLY, 0)
	Must(t, err)
	_, err = file.WriteAt([]byte{^raw[len(raw)/2]}, int64(len(raw)/2))
	Must(t, err)
	Must(t, file.Close())
}
