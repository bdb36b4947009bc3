package edit

import (
	"strings"
	"testing"
)

// Every part of a secret holds XX, and nothing else does.
var secretTexts = []string{
	"mqtt:\n  password: XXhunter\n  username: keep\n",
	"mqtt:\n  PASSWORD : 'XX it''s # XX' # keep\n",
	"mqtt:\n  \"password\": \"XX \\\" XX\"\n  username: keep\n",
	"mqtt:\n  password: XX XX #XX\n  username: keep\n",
	"mqtt:\n  password: XXone\n    XXtwo\n  username: keep\n",
	"mqtt:\n  password:\n    XXbelow\n  username: keep\n",
	"mqtt:\n  password: |- # keep\n    XX: XX\n    # XX\n  username: b\n",
	"mqtt:\n  password: \"XXone\n    XXtwo\"\n  username: keep\n",
	"mqtt: {password: XXflow, username: keep}\n",
	"mqtt: {username: keep, password: XXflow}\nname: a\n",
	"mqtt: {password: XXcut,XXrest, username: keep}\n",
	"mqtt: {\n  password: XXflow,\n  username: keep\n}\n",
	`{"mqtt":{"password":"XXjson","username":"keep"}}`,
	"mqtt: {url: 'mqtt://me:XXpass@keep:1883'}\n",
	"mqtt:\n  url: mqtt://me:XX@XX/XX#XX@keep\n",
	"mqtt:\n  url: mqtt://me@home.example:XXpass@keep\n",
	"mqtt:\n  url: me:XXbare@keep\n",
	"mqtt: {url: \"wss://a/mqtt?token=XXquery&b=keep\"}\n",
	"mqtt: mqtts://me:XXshort@keep\n",
	"# password: XXold\n# url: mqtt://me:XXold@keep\n",
	"# IOGATEWAY_MQTT__PASSWORD=XXold\nname: keep\n",
	"# keep: it is XXhunter, as on the sticker\nhttp: {password: XXhunter}\n",
	"x-login: &login XXshared\nhttp: {password: *login}\nname: keep\n",
	"x-all: {a: &login XXshared, b: keep}\nhttp:\n  password: *login\n",
	"x-login: &login {password: XXmerged}\nmqtt: {<<: *login, username: keep}\n",
	"http: {password: &p XXanchored}\nbroker: {password: *p}\nname: keep\n",
	"http:\n  password: #XXcomment\n  listen: keep\n",
	"http:\n  password: &XXanchor\n  listen: keep\n",
	"http:\n  password: &XXanchor # keep\n",
	"http:\n  password: &XXanchor XXrest\n  listen: keep\n",
	"http: { password: &XXanchor , listen: keep }\n",
	"http:\n  password:\n  - XXitem\n  listen: keep\n",
	"http:\n  password: *XXalias\n  listen: keep\n",
	"http:\n  password: !XXtag\n  listen: keep\n",
	"http:\n  password: {XXbrace}\n  listen: keep\n",
	"http:\n  password: \"XXopen\n  listen: \"keep\"\n",
	"http:\n  password: \"XXa\"XXb\n  listen: keep\n",
	"http:\n  password:XXtight\n  listen: keep\n",
	"http:\n  password XXnocolon\n  listen: keep\n",
	"http:\n  pasword: XXtypo\n  listen: keep\n",
	"http:\n  ? password\n  : XXexplicit\n  listen: keep\n",
	"snmp: {community: XXpublic, listen: keep}\n",
	"devices: [\nmqtt:\n\tpassword: XXbroken\n  username: keep",
}

func TestSecretsAreMaskedWhereverTheyStand(t *testing.T) {
	for _, text := range secretTexts {
		m := mask(text)
		if strings.Contains(m.text, "XX") || !strings.Contains(m.text, "keep") || strings.Count(m.text, "\n") != strings.Count(text, "\n") {
			t.Errorf("%q became %q", text, m.text)
		}
		if back, exposed := m.substitute(m.text, maskPattern.FindAllStringIndex(m.text, -1)); back != text || len(exposed) > 0 {
			t.Errorf("%q came back as %q", text, back)
		}
	}
}

func TestOrdinaryTextIsNotMasked(t *testing.T) {
	for _, text := range []string{
		"mqtt:\n  password_file: mqtt.secret # on any other address it has a password\n  url: mqtt://broker:1883 # ask me@example.org\n",
		"devices:\n  community:\n    type: quido\n  secret: {type: quido, link: 'tcp://a:1'}\n",
		"ido:\n  p:\n    program: |\n      usr.Password := 1234,\n      pass = 1\n",
		"mqtt: {url: 'mqtt://a:1883', username: me@example.org}\n",
		"name: Low pass filter\nhttp:\n  password:   # none yet\n",
	} {
		if got := mask(text).text; got != text {
			t.Errorf("%q became %q", text, got)
		}
	}
}

func FuzzMask(f *testing.F) {
	for _, text := range secretTexts {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		m := mask(text)
		if d, err := Parse(m.text); err == nil && !strings.Contains(text, "<hidden-") {
			if back, err := m.unmask("c.yaml", d); err == nil && back != text {
				t.Errorf("%q came back as %q", text, back)
			}
		}
	})
}
