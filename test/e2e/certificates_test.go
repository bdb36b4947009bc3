//go:build unix

package e2e

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"path/filepath"
	"testing"
	"time"

	"iogateway/internal/testutil/testbed"
)

// writeCertificates makes NAME.pem and NAME.key for a CA, and for the broker and the gateway, which it signs.
// That of localhost has nothing but its common name.
func writeCertificates(t *testing.T, dir string) {
	t.Helper()
	var ca *x509.Certificate
	var caKey *ecdsa.PrivateKey
	for _, name := range []string{"ca", "broker", "gateway", "localhost"} {
		key, keyErr := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
		template := &x509.Certificate{
			Subject: pkix.Name{CommonName: name}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
			NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour), IsCA: ca == nil, BasicConstraintsValid: true,
		}
		if name == "localhost" {
			template.IPAddresses = nil
		}
		if ca == nil {
			ca, caKey = template, key
		}
		certificate, certificateErr := x509.CreateCertificate(rand.Reader, template, ca, key.Public(), caKey)
		private, privateErr := x509.MarshalPKCS8PrivateKey(key)
		if err := errors.Join(keyErr, certificateErr, privateErr); err != nil {
			t.Fatal(err)
		}
		testbed.WriteFile(t, filepath.Join(dir, name+".pem"), string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate})))
		testbed.WriteFile(t, filepath.Join(dir, name+".key"), string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})))
	}
}
