package web

import (
	"net"
	"net/http"
	"net/url"
	"strings"

	"iogateway/internal/server/auth"
)

const (
	// basePolicy allows nothing; each kind of page adds what it needs.
	basePolicy    = "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; connect-src 'self'"
	consolePolicy = basePolicy + "; script-src 'self'; style-src 'self'; img-src 'self'"

	// ownHeader marks the console's requests. No browser lets another site set it without asking first, which is refused.
	ownHeader = "X-IOGateway-Console"
)

// guard keeps other sites' pages from using a visitor's browser against the gateway.
func guard(next http.Handler, hasPassword bool, ingress ingress) http.Handler {
	return handler(func(w http.ResponseWriter, r *http.Request) error {
		header := w.Header()
		header.Set("Content-Security-Policy", consolePolicy)
		if ingress.sent(r) {
			header.Set("Content-Security-Policy", ingressPolicy)
		}
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("Cross-Origin-Opener-Policy", "same-origin")
		header.Set("Referrer-Policy", "same-origin")
		header.Set("Cache-Control", "no-store")
		switch {
		case !hasPassword && !namesLoopback(r.Host):
			// Anybody can point a name of their own at 127.0.0.1.
			return refuse(http.StatusForbidden, "with no password, the console answers only to localhost and 127.0.0.1; set http.password to use another name")
		case isCrossSite(r):
			return refuse(http.StatusForbidden, "requests from other sites' pages are refused")
		}
		next.ServeHTTP(w, r)
		return nil
	})
}

func namesLoopback(host string) bool {
	name := strings.TrimSuffix((&url.URL{Host: host}).Hostname(), ".")
	// Only HTTP/1.0 may leave the host out, and no browser speaks that.
	return host == "" || auth.IsLoopback(net.JoinHostPort(name, "0"))
}

// isCrossSite differs from http.CrossOriginProtection in two ways: it guards reading
// too, and it lets the console work through a plain-HTTP proxy that rewrites Host.
func isCrossSite(r *http.Request) bool {
	switch r.Header.Get("Sec-Fetch-Site") {
	case "same-origin", "none":
		return false
	case "":
	default:
		followsLink := r.Method == http.MethodGet && r.URL.Path == "/" && r.Header.Get("Sec-Fetch-Dest") == "document"
		return !followsLink
	}
	if r.Header.Get("Origin") == "" || r.Header.Get(ownHeader) != "" {
		return false
	}
	origin, err := url.Parse(r.Header.Get("Origin"))
	return err != nil || !strings.EqualFold(origin.Host, r.Host)
}
