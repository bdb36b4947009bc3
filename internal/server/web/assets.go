package web

import (
	"cmp"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"net/http"
	"path"
	"strings"
)

//go:embed static
var static embed.FS

var (
	//go:embed login/login.html
	loginPage string
	//go:embed login/login.css
	loginStyle string
	//go:embed login/login.js
	loginScript string
)

// contentTypes stands in for the system's table, which is large and on Windows often wrong about .js.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".svg":  "image/svg+xml",
}

func serveAsset(w http.ResponseWriter, r *http.Request) error {
	name := cmp.Or(r.PathValue("file"), "index.html")
	content, err := static.ReadFile("static/" + name)
	if err != nil {
		return noRoute(w, r)
	}
	tag := `"` + digest(string(content)) + `"`
	w.Header().Set("ETag", tag)
	w.Header().Set("Cache-Control", "private, no-cache")
	if strings.Contains(r.Header.Get("If-None-Match"), tag) {
		w.WriteHeader(http.StatusNotModified)
		return nil
	}
	send(w, http.StatusOK, contentTypes[path.Ext(name)], content)
	return nil
}

// serveLoginPage sends one piece, so that no other file need be open to strangers.
func serveLoginPage(w http.ResponseWriter) error {
	page := strings.NewReplacer(
		`<link rel="stylesheet" href="login.css">`, "<style>"+loginStyle+"</style>",
		`<script type="module" src="login.js"></script>`, `<script type="module">`+loginScript+"</script>",
	).Replace(loginPage)
	w.Header().Set("Content-Security-Policy",
		fmt.Sprintf("%s; script-src 'sha256-%s'; style-src 'sha256-%s'", basePolicy, digest(loginScript), digest(loginStyle)))
	send(w, http.StatusUnauthorized, contentTypes[".html"], []byte(page))
	return nil
}

// digest hashes text as a browser does, which reads a checkout's CRLF as LF.
func digest(text string) string {
	sum := sha256.Sum256([]byte(strings.ReplaceAll(text, "\r\n", "\n")))
	return base64.StdEncoding.EncodeToString(sum[:])
}
