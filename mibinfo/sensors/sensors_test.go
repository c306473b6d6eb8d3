package sensors_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/sensors"
)

// recorded is a guest whose ACPI tables have three battery bays, an adapter and a thermal zone.
func recorded(t testing.TB) *mibinfo.Client {
	k, err := snapshot.Read(strings.NewReader(testkit.Recording(t, "11.0_RC6-amd64/system.jsonl")), "system.jsonl", compat.Options{})
	testkit.Check(t, err)
	return mibinfo.New(k)
}

func answering(t testing.TB, a compat.Answer) *mibinfo.Client {
	k, err := compat.Restore(compat.Image{Answers: map[abi.Call]compat.Answer{abi.CallEnvsys: a}}, compat.Options{})
	testkit.Check(t, err)
	return mibinfo.New(k)
}

func describe(s sensors.Sensor) string {
	text := fmt.Sprintf("%v %s %s", s.Value, s.Kind.Unit(), s.State)
	for i, limit := range []*float64{s.CriticalMin, s.WarningMin, s.WarningMax, s.CriticalMax} {
		if limit != nil {
			text += fmt.Sprint(" ", []string{"<<", "<", ">", ">>"}[i], *limit)
		}
	}
	return text
}

// The values are those that envstat printed, with its watt hours and ampere hours times 3600.
func TestRecordedSensors(t *testing.T) {
	list, err := sensors.Read(recorded(t))
	testkit.Check(t, err)
	got := map[string]string{}
	for _, s := range list {
		got[s.Device+" "+s.Name] = describe(s)
	}
	for name, want := range map[string]string{
		"acpitz0 temperature":     "50 celsius valid >>100",
		"acpibat0 charge":         "10800 joules warning-under <<7200 <14400", // 5% and 10% of 40 Wh
		"acpibat0 charge rate":    "0 watts invalid",
		"acpibat0 discharge rate": "7.5 watts valid",
		"acpibat1 charge":         "10800 coulombs valid <<720 <1440",
		"acpibat1 charge rate":    "1.5 amperes valid",
		"swsensor sensor":         "42  valid >50 >>60",
	} {
		if got[name] != want {
			t.Errorf("%s is %q, not %q", name, got[name], want)
		}
	}
	if connected, ok := sensors.OnMains(list); !connected || !ok {
		t.Errorf("on mains: %t, %t", connected, ok)
	}
}

func TestRecordedBatteries(t *testing.T) {
	batteries, err := sensors.Batteries(recorded(t))
	testkit.Check(t, err)
	var got []string
	for _, b := range batteries {
		level, ok := b.Level()
		got = append(got, fmt.Sprintln(b.Device, b.Present, b.Charging, level, ok, b.Design.Value/3600, b.Voltage.Value, b.ChargeRate.Value, b.DischargeRate.Value))
	}
	const want = `acpibat0 true false 0.075 true 50 12.25 0 7.5
acpibat1 true true 0.75 true 4.4 15 1.5 0
acpibat2 false false 0 false 0 0 0 0
`
	if strings.Join(got, "") != want {
		t.Errorf("got\n%swant\n%s", strings.Join(got, ""), want)
	}
}

func list(sensor string) []byte {
	return []byte(`<?xml version="1.0"?><plist version="1.0"><dict><key>x0</key><array><dict>` + sensor + `</dict></array></dict></plist>`)
}

const valid = `<key>state</key><string>valid</string>`

func TestWhatANewerOrAnOddDriverSends(t *testing.T) {
	for sensor, want := range map[string]string{
		valid + `<key>type</key><string>Sievert</string><key>cur-value</key><integer>-7</integer><key>new</key><true/>`: `Sievert "" -7  valid`,
		valid + "<key>type</key><string>Fan</string><key>description</key><string>a\x01\xff</string>":                   "fan \"a\uFFFD\uFFFD\" 0 rpm invalid",
	} {
		got, err := sensors.Read(answering(t, compat.Answer{Data: list(sensor)}))
		testkit.Check(t, err)
		if text := fmt.Sprintf("%s \"%s\" %s", got[0].Kind, got[0].Name, describe(got[0])); text != want {
			t.Errorf("got %s, want %s", text, want)
		}
	}
	if got, err := sensors.Read(answering(t, compat.Answer{Errno: abi.ENXIO})); got != nil || err != nil {
		t.Errorf("a kernel without envsys: %v, %v", got, err)
	}
}

func TestBadListsAreErrors(t *testing.T) {
	for _, data := range [][]byte{
		nil, []byte("bplist00"), []byte("<?xml"), []byte(`<?xml version="1.0"?><plist></plist>`), list(valid)[:100], list(valid), list(`<key>state</key>`),
		list(`<key>cur-value</key><string>1</string>`), list(`<key>cur-value</key><integer>-</integer>`),
		list(`<key>a</key>` + strings.Repeat("<array>", 90_000)), list(strings.Repeat("<a>", 200_000)),
	} {
		_, err := sensors.Read(answering(t, compat.Answer{Data: data}))
		if !errors.Is(err, mibinfo.ErrBadReply) || !strings.Contains(err.Error(), "/dev/sysmon") {
			t.Errorf("%.150q: %v", data, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(list(valid + `<key>type</key><string>Fan</string><key>cur-value</key><integer>0x1e</integer>`))
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := sensors.Batteries(answering(t, compat.Answer{Data: data})); err != nil {
			testkit.WantErr(t, "the error", err, mibinfo.ErrBadReply)
		}
	})
}
