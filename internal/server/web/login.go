package web

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"iogateway/internal/server/auth"
	"iogateway/internal/store"
)

const (
	loginLasts = 30 * 24 * time.Hour
	maxLogins  = 100 // past it, the oldest ends
)

// logins asks for the password: a cookie for people, Basic for scripts.
type logins struct {
	password string
	cookie   string
	expiries store.Table[time.Time] // by key, so that a restart logs nobody out
	attempts attempts
	log      zerolog.Logger
}

const loginsTable = "logins"

func newLogins(password, gatewayName string, s *store.Store, log zerolog.Logger) *logins {
	// Cookies know no ports, so two gateways on one host need a name each.
	sum := sha256.Sum256([]byte(gatewayName))
	return &logins{password: password, cookie: fmt.Sprintf("iogateway_%x", sum[:4]), expiries: store.NewTable[time.Time](s, loginsTable), log: log}
}

// key is what the store keeps of a token. It gives away neither token nor password, and a new password matches no old key.
func (l *logins) key(token string) string {
	mac := hmac.New(sha256.New, []byte(token))
	mac.Write([]byte(l.password))
	return hex.EncodeToString(mac.Sum(nil))
}

func (l *logins) require(next http.Handler, ingress ingress) http.Handler {
	return handler(func(w http.ResponseWriter, r *http.Request) error {
		if l.password == "" || ingress.sent(r) || l.hasSession(r) {
			next.ServeHTTP(w, r)
			return nil
		}
		var err error = refuse(http.StatusUnauthorized, "this needs the password; log in, or send it by Basic authentication with any user name")
		if _, password, ok := r.BasicAuth(); ok {
			if err = l.check(w, r, password); err == nil {
				next.ServeHTTP(w, r)
				return nil
			}
		}
		switch {
		case r.URL.Path == "/" && r.Method == http.MethodGet:
			return serveLoginPage(w)
		case r.Header.Get(ownHeader) == "" && !isBrowserSubrequest(r):
			// Some clients send a password only when challenged, but a browser would open a dialog of its own.
			w.Header().Set("WWW-Authenticate", `Basic realm="IO Gateway", charset="UTF-8"`)
		}
		return err
	})
}

func isBrowserSubrequest(r *http.Request) bool {
	return r.URL.Path == "/favicon.ico" || strings.HasPrefix(r.URL.Path, "/assets/") || r.Header.Get("Upgrade") != ""
}

func (l *logins) hasSession(r *http.Request) bool {
	return slices.ContainsFunc(r.CookiesNamed(l.cookie), func(cookie *http.Cookie) bool {
		expiry, _ := l.expiries.Get(l.key(cookie.Value))
		return time.Now().Before(expiry)
	})
}

func (l *logins) check(w http.ResponseWriter, r *http.Request, password string) error {
	right, wait := l.attempts.try(r.RemoteAddr, func() bool { return auth.Matches(password, l.password) })
	switch {
	case wait > 0:
		seconds := (wait + time.Second - 1) / time.Second
		w.Header().Set("Retry-After", fmt.Sprint(int(seconds)))
		return refuse(http.StatusTooManyRequests, "too many wrong passwords; try again in %d s", seconds)
	case !right:
		l.log.Warn().Str("from", r.RemoteAddr).Msg("a wrong password was given to the console")
		return refuse(http.StatusUnauthorized, "the password is wrong")
	}
	return nil
}

func (l *logins) logIn(w http.ResponseWriter, r *http.Request) error {
	form, err := readJSON[struct {
		Password string `json:"password"`
	}](w, r, maxForm)
	if err != nil {
		return err
	}
	if l.password != "" {
		if err := l.check(w, r, form.Password); err != nil {
			return err
		}
		l.makeRoom()
		token := rand.Text()
		l.expiries.Put(l.key(token), time.Now().Add(loginLasts))
		l.setCookie(w, r, token, int(loginLasts/time.Second))
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}

func (l *logins) logOut(w http.ResponseWriter, r *http.Request) error {
	for _, cookie := range r.CookiesNamed(l.cookie) {
		l.expiries.Delete(l.key(cookie.Value))
	}
	l.setCookie(w, r, "", -1)
	w.WriteHeader(http.StatusNoContent)
	return nil
}

// setCookie names no path, so the browser takes the one under which a proxy shows the console.
func (l *logins) setCookie(w http.ResponseWriter, r *http.Request, token string, maxAge int) {
	http.SetCookie(w, &http.Cookie{
		Name: l.cookie, Value: token, MaxAge: maxAge, HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: strings.HasPrefix(r.Header.Get("Origin"), "https://"),
	})
}

func (l *logins) makeRoom() {
	expiry := func(key string) time.Time {
		at, _ := l.expiries.Get(key)
		return at
	}
	keys := l.expiries.Keys()
	slices.SortFunc(keys, func(a, b string) int { return expiry(b).Compare(expiry(a)) })
	for i, key := range keys {
		if i >= maxLogins-1 || expiry(key).Before(time.Now()) {
			l.expiries.Delete(key)
		}
	}
}
