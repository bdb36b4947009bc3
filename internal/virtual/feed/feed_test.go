package feed_test

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"iogateway/internal/testutil/record"
	"iogateway/internal/virtual"
	"iogateway/internal/virtual/feed"
)

type topic struct {
	virtual.Broker
	receive func([]byte, bool)
	seen    record.List[string]
	log     strings.Builder
	stop    func()
}

func (tp *topic) Subscribe(_ string, see func([]byte, bool)) func() {
	tp.receive = see
	return func() {}
}

func follow(source feed.Source) *topic {
	tp := &topic{}
	tp.stop = feed.Follow(tp, source, zerolog.New(&tp.log), func(value float64, known bool) {
		tp.seen.Add(map[bool]string{true: fmt.Sprint(value), false: "None"}[known])
	})
	return tp
}

func (tp *topic) live(payload string)     { tp.receive([]byte(payload), false) }
func (tp *topic) retained(payload string) { tp.receive([]byte(payload), true) }
func (tp *topic) values() string          { return strings.Join(tp.seen.All(), " ") }

func TestPlainPayloads(t *testing.T) {
	for want, payloads := range map[string][]string{
		"18.4":  {"18.4", " 1.84e1\r\n", "\uFEFF18.4", `"18.4"`, "18,4", "18.4 °C", "18,4°C", "+18.4\u00a0%", `"18,40 kWh"`, "18.4 µg/m³", "18.4\x00"},
		"-5":    {"-5", "−5 ℃"},
		"0.125": {"0,125"},
		"1":     {"On", "tRue"},
		"0":     {"OFF", "false", "0 W"},
		"None": {
			"unknown", "Unavailable", "None", "null", "", "NaN", "inf", "1e999", `{"a":1}`, `"`, "1" + strings.Repeat(" ", 256<<10),
			"1,234", "1,234 W", "1,2,3", "1 234", "12:30", "404 Not Found", "1.5k", "2M", "0x1F", "18.4 °C 48 %", "2026-01-01", "1/2",
		},
	} {
		for _, payload := range payloads {
			tp := follow(feed.Source{})
			if tp.live(payload); tp.values() != want {
				t.Errorf("%.40q gives %q, want %s", payload, tp.values(), want)
			}
		}
	}
}

func TestPaths(t *testing.T) {
	const dust = `{"SDS":{"PM2":1,"PM2.5":7}}`
	for _, c := range []struct{ path, payload, want string }{
		{"now[1].Value", `{"now":[0,{"Value": 2.5 }]}`, "2.5"},
		{"$.now.1", `{"now":{"1":"off"}}`, "0"},
		{"$[0]", `["18,4 °C"]`, "18.4"},
		{"SDS.PM2.5", dust, "7"}, {`SDS["PM2.5"]`, dust, "7"}, {`SDS.'PM2.5'`, dust, "7"}, {`SDS.PM2\.5`, dust, "7"}, {"SDS.PM2", dust, "1"},
		{"t", `{"h":nan,"p":-Infinity,"s":"a \" nan","t":17.5}`, "17.5"},
		{"nan", `{"nan":3,"h":NaN}`, "3"},
		{"h", `{"h":nan,"t":17.5}`, "None"},
		{"a.b", `{"a":null}`, "None"}, {"a", `{"a":[1]}`, "None"}, {"a", "unavailable", "None"}, {"a", "5", "None"}, {"a", `{"a":`, "None"},
		{"room.Temperature", `{"room":{"Humidity":48}}`, ""}, {"now.1", `{"now":[0]}`, ""},
	} {
		tp := follow(feed.Source{Path: c.path})
		if tp.live(c.payload); tp.values() != c.want {
			t.Errorf("%s in %s gives %q, want %q", c.path, c.payload, tp.values(), c.want)
		}
	}
}

func TestOnlyItsOwnKeyKeepsAValueYoung(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tp := follow(feed.Source{Path: "t", MaxAge: time.Minute})
		tp.live(`{"t":17.5}`)
		time.Sleep(59 * time.Second)
		tp.live(`{"h":48}`)
		time.Sleep(2 * time.Second)
		tp.live(`{"t":18}`)
		tp.stop()
		tp.live(`{"t":19}`)
		time.Sleep(time.Hour)
		if got := tp.values(); got != "17.5 None 18" || tp.log.Len() > 0 {
			t.Errorf("got %s, and the log %s", got, &tp.log)
		}
	})
}

func TestAPathThatNeverMatchesIsLoggedOnce(t *testing.T) {
	tp := follow(feed.Source{Path: "tmep"})
	tp.live(`{"temp":1}`)
	tp.live(`{"temp":2}`)
	if strings.Count(tp.log.String(), "no message has had tmep") != 1 {
		t.Errorf("the log is %s", &tp.log)
	}
}

func TestAnOldRetainedValueNeverReplacesANewerOne(t *testing.T) {
	for messages, want := range map[string]string{
		"r12 24 r12 r12": "12 24",
		"12 24 r12":      "12 24", // 12 was retained as it passed
		"r12 24 r30":     "12 24 30",
		"r12 r30 r12":    "12 30 12",
		"r12 12 12":      "12 12 12",
	} {
		tp := follow(feed.Source{})
		for _, message := range strings.Fields(messages) {
			payload, retained := strings.CutPrefix(message, "r")
			tp.receive([]byte(payload), retained)
		}
		if got := tp.values(); got != want {
			t.Errorf("%s gives %s, want %s", messages, got, want)
		}
	}
	tp := follow(feed.Source{})
	for i := range 6000 {
		tp.live(fmt.Sprint(i))
	}
	if tp.retained("5000"); !strings.HasSuffix(tp.values(), " 5999") {
		t.Error("a message that there was no room to remember came back")
	}
}
