package powerant

import (
	"context"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/adapters/powerant/internal/simulator"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/driver/sim"
	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/rig"
)

func TestTheManualsRequests(t *testing.T) {
	far := address{id: "3", base: "0", route: []string{"1", "2"}}
	for want, got := range map[string]string{
		"??": askIdentity.command, "?=": askState.command, "?%": askChanges.command,
		"?#": askCount.command, "#": clearCounter.command, "?R": askRebooter.command, "R": disarmRebooter.command,
		"=AbCdeFg": setSwitches(levels{of: 0b1111111, on: 0b0100101}.String()).command,
		"?K":       channel{contact: 1 << 10}.request().command,
		"?k":       channel{contact: 1 << 10, narrow: true}.request().command,
		"#02LBc":   armCounter(2, 1<<11, true, levels{of: 0b110, on: 0b010}).command,
		"#FCi":     armCounter(252, 1<<8, false, levels{}).command,
		"R03aBC":   armRebooter(3, levels{of: 0b111, on: 0b110}).command,
		":12":      setID("12").command,
		"12^45":    address{id: "12"}.line(setBase("45")),
		"1>2>3=AB": far.line(setSwitches("AB")),
		"1>2>3^2":  far.line(setBase("2")),
	} {
		equal(t, "request", got, want)
	}
}

var manualsReplies = map[string]string{
	"+? PowerAnt v2_11c SWSE 001":  "PowerAnt SWSE, firmware v2_11c, serial number 001",
	"000+001? PowerAnt v2_8c swse": "board 001 to base 000: PowerAnt SWSE, firmware v2_8c",
	"+=AbCdefghijklmn":             "a c on; b d e f g h i j k l m n off",
	"+=AbCDEFGHi jklmn":            "a c d e f g h on; b i j k l m n off",
	"+=AbcDefghi jklmn#R":          "a d on; b c e f g h i j k l m n off; the counter has moved; the rebooter has fired",
	"2+1=AbCdEFGhijklmn":           "board 1 to base 2: a c e f g on; b d h i j k l m n off",
	"+=ABCDEFGHklmnop":             "not a reply: 'o' is not a contact from A to N",
	"+=":                           "switched",
	"45+12=":                       "board 12 to base 45: switched",
	"--=K":                         `refused at "=K"`,
	"--=":                          `refused at "="`,
	"2-1=O":                        `to base 2: refused at "1=O"`,
	"+K=011":                       "0.083 V on k",
	"+k=020":                       "0.08 V on k",
	"+%":                           "no change",
	"+%K":                          "k on",
	"+%LBc":                        "b l on; c off",
	"+%R":                          "the rebooter has fired",
	"+1%ACD":                       "board 1: a c d on",
	"+#":                           "the counter is set",
	"+#01":                         "the counter is at 1",
	"+R":                           "the rebooter is set or, in answer to ?R, not armed",
	"+Rw":                          "the rebooter is armed",
	"+:":                           "the id is set",
	"2+3P:":                        "board 3P to base 2: the id is set",
	"3F+3P^":                       "board 3P to base 3F: the base is set",
	"2>3=AB":                       "not a reply: it has the form of no reply",
}

func TestTheManualsReplies(t *testing.T) {
	for line, want := range manualsReplies {
		equal(t, line, explain(line), want)
	}
}

func TestIDsThatLookLikeReports(t *testing.T) {
	for line, want := range map[string]reply{
		"+K=":     {id: "K", kind: switchedReply},
		"+KK=3FF": {id: "K", kind: voltageReply, letter: "K", number: 1023},
		"+RRw":    {id: "R", kind: rebooterReply, armed: true},
		"+RwR":    {id: "Rw", kind: rebooterReply},
	} {
		got, _ := parseReply(line)
		equal(t, line, got, want)
	}
	for _, line := range []string{"+K=400", "+K=11", "+#1", "+#+1", "+=abc", "+=bacdefghijklmn", "+%aA", "+%Ra", "+%O", "+1234%", "+? Ant", "+", "+%\u212A"} {
		if r, err := parseReply(line); err == nil {
			t.Errorf("%q reads as %+v", line, r)
		}
	}
}

// The steps are "request → lines", or what the world does to the board.
func TestTheSimulatorHoldsTheManualsDialogues(t *testing.T) {
	for name, c := range map[string]struct {
		specs []simulator.Spec
		steps []string
	}{
		"switching": {[]simulator.Spec{swse}, []string{
			"=AbCdeFg → +=", "=Bc → +=", "=K → --=K", "=AaaaaaAAaaaAAaaAAAAaA → +=", "=E → +=", "=AbCdZe → --=Z", "?= → +=AbCdEFghijklmn",
		}},
		"no switches": {[]simulator.Spec{{Mode: "SESE"}}, []string{"=AbCdeFg → --=", "k on", "?% → +%K"}},
		"voltage":     {[]simulator.Spec{{Mode: "SWSE", Firmware: "adc"}}, []string{"k_voltage 0.081", "?K → +K=011", "?k → +k=020"}},
		"counter": {[]simulator.Spec{counting}, []string{
			"=AbCDEFGH → +=", "?= → +=AbCDEFGHijklmn", "?% → +%", "#02LBc → +#", "?# → +#01", "?% → +%", "l on", "?# → +#00", "?% → +%LBc", "# → +#",
		}},
		"rebooter": {[]simulator.Spec{watchdog}, []string{
			"=AD → +=", "?= → +=AbcDefghijklmn", "R03aBC → +R", "?R → +Rw", "122s", "?% → +%R", "?= → +=AbcDefghijklmn", "?R → +R", "R → +R",
		}},
		"ids": {[]simulator.Spec{swse}, []string{
			":12 → +12:", "13=A →", "14=BC →", "12=D → +12=", "12^45 → 45+12^", "12=D → 45+12=", "12^ → +12^", "!^ → +12^", "12: → +:", "!: → +:",
		}},
		"route": {boards("1", "2 9 1", "3 9 2"), []string{
			"1^0 → 0+1^", "1>2^1 → 2^1 1+2^ 0+2^", "1>2>3^2 → 2>3^2 3^2 2+3^ 1+3^ 0+3^", "1>2>3=AB → 2>3=AB 3=AB 2+3= 1+3= 0+3=",
		}},
		"search": {boards("1 0", "2 1 1", "4 1 1", "3 2 4"), []string{
			"1>2>3^2 → 2>3^2 3^2", "1>4>3^4 → 4>3^4 3^4 4+3^ 1+3^ 0+3^",
		}},
		"terminal": {[]simulator.Spec{counting}, []string{
			"=Z\x1b=AbCdef → +=", "?% → +%AC", "?% → +%", "?= → +=AbCdefghijklmn", "!:1 → +1:", "1^2 → 2+1^", "1=AbCdEFGh → 2+1=",
			"1?% → 2+1%EFG", "1?= → 2+1=AbCdEFGhijklmn", "1+3? → 2+3?", "1>3?? → 3??", "1=O → 2-1=O", "1=N → 2-1=N", "1:3P → 2+3P:",
			"3P^3F → 3F+3P^", "!^ → +3P^", "!: → +:", "=a → +=", "?% → +%a", "?% → +%", "?= → +=abCdEFGhijklmn", "# → +#",
			"#03LgH → +#", "?# → +#02", "l on", "?# → +#01", "l off", "?# → +#00", "?% → +%gH",
		}},
	} {
		atTerminal(t, c.specs, func(t *testing.T, line terminal, bus *simulator.Bus) {
			for _, step := range c.steps {
				if request, want, isTalk := strings.Cut(step, " →"); isTalk {
					heard, _ := line.tell(t.Context(), request, 200*time.Millisecond)
					equal(t, name+": "+request, strings.Join(heard, " "), strings.TrimSpace(want))
				} else if pause, err := time.ParseDuration(step); err == nil {
					time.Sleep(pause)
				} else {
					equal(t, step, sim.Do(bus, step), nil)
				}
			}
		})
	}
}

func TestEscapeGoesFirstAndAfterEveryMiss(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		bus := &tapped{Bus: simulator.New(swse)}
		cable := sim.NewCable(bus)
		defer cable.Unplug()
		open := func(ctx context.Context, a link.Address) (*link.Conn, error) {
			equal(t, "baud", a.Baud, 9600)
			return cable.Open(ctx, a)
		}
		rig.Start(t, rig.Options{YAML: devices("rack:"), Types: []*driver.Type{Type()}, Open: open}).AwaitOnline("rack")
		equal(t, "the start", bus.heard.String()[:13], "\x1b??\r??\r?=\r?=\r")
		equal(t, "losing power", bus.Set("power", "off"), nil)
		time.Sleep(time.Second)
		holds(t, "after a miss", bus.heard.String(), "?%\r\x1b?=\r")
	})
}

// tapped keeps the very bytes that a bus gets.
type tapped struct {
	*simulator.Bus
	heard record.Text
}

func (b *tapped) Serve(wire io.ReadWriteCloser) {
	b.Bus.Serve(struct {
		io.Reader
		io.WriteCloser
	}{io.TeeReader(wire, &b.heard), wire})
}

func FuzzReplies(f *testing.F) {
	for line := range manualsReplies {
		f.Add([]byte(line+"\r\n"), uint8(3))
	}
	f.Fuzz(func(t *testing.T, wire []byte, split uint8) {
		var whole, parts line
		whole.cut(wire)
		for piece := range slices.Chunk(wire, int(split)+1) {
			parts.cut(piece)
		}
		if !slices.Equal(whole.whole, parts.whole) {
			t.Fatalf("at once %q, in pieces %q", whole.whole, parts.whole)
		}
		for _, text := range whole.whole {
			r, err := parseReply(text)
			if explain(text) == "" || len(text) > 2*bufferSize {
				t.Fatalf("%q is too long, or has no explanation", text)
			}
			if err != nil {
				continue
			}
			isWhole := r.kind != stateReply || r.levels.of == allContacts
			if !isWhole || r.levels.on&^r.levels.of != 0 || r.levels.of > allContacts || r.number > 0x3FF || !idText.MatchString(r.id) {
				t.Fatalf("%q reads as %+v", text, r)
			}
			for _, letter := range r.levels.String() {
				if !strings.ContainsRune(text, letter) {
					t.Fatalf("%q does not hold the %c that was read", text, letter)
				}
			}
		}
	})
}
