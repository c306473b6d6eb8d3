package tables_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/sensors"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// asToolsPrint returns the start of each line that df -ik, swapctl -lk, envstat,
// ntptime and who should print, with single blanks.
func asToolsPrint(t *testing.T, c *mibinfo.Client) (lines []string) {
	add := func(format string, args ...any) { lines = append(lines, fmt.Sprintf(format, args...)) }
	for _, f := range must(tables.FileSystems(c))(t) {
		// A tmpfs without a limit is as large as the free memory, and procfs counts the tool itself.
		if f.Path != "/var/shm" && f.Path != "/tmp" && f.Type != "procfs" {
			add("%s %d %d %d %.0f%% %d %d ", f.Source, f.Size>>10, f.Used()>>10, f.Available>>10, math.Ceil(f.UsedPercent()), f.Inodes-f.FreeInodes, f.FreeInodes)
		}
	}
	for _, d := range must(tables.SwapDevices(c))(t) {
		add("%s %d %d %d %d%% %d ", d.Path, d.Size>>10, d.Used>>10, (d.Size-d.Used)>>10, 100*d.Used/d.Size, d.Priority)
	}
	for _, s := range must(sensors.Read(c))(t) {
		add("[%s] ", s.Device)
		add("%s: %s ", s.Name, asEnvstatPrints(s))
	}
	clock := must(tables.ClockSync(c))(t)
	add("offset %.3f us, frequency %.3f ppm,", clock.Offset.Seconds()*1e6, clock.FrequencyPPM)
	add("time constant %d,", clock.TimeConstant)
	add("ntp_adjtime() returns code %s ", map[bool]string{true: "0", false: "5"}[clock.Synchronized])
	for _, l := range must(tables.Logins(c))(t) {
		add("%s %s %s %s", l.User, l.Terminal, l.Start.UTC().Format("Jan 2 15:04"), strings.TrimSuffix("("+l.Host+")", "()"))
	}
	return lines
}

func asEnvstatPrints(s sensors.Sensor) string {
	switch {
	case s.State == sensors.Invalid:
		return "N/A"
	case s.Text != "":
		return s.Text
	case s.Kind == sensors.Indicator, s.Kind == sensors.BatteryCharging:
		return strings.ToUpper(fmt.Sprint(s.Value != 0))
	case s.Kind == sensors.Integer, s.Kind == sensors.Fan:
		return fmt.Sprint(s.Value)
	case s.Kind == sensors.Energy, s.Kind == sensors.Charge:
		return fmt.Sprintf("%.3f", s.Value/3600)
	}
	return fmt.Sprintf("%.3f", s.Value)
}

func wantPrinted(t *testing.T, output string, starts []string) {
	t.Helper()
	for _, start := range starts {
		if !slices.ContainsFunc(strings.Split(output, "\n"), func(line string) bool {
			return strings.HasPrefix(strings.Join(strings.Fields(line), " ")+" ", start)
		}) {
			t.Errorf("no line starts with %q in\n%s", start, output)
		}
	}
}

func TestRecordedAnswersAgreeWithNetBSDsTools(t *testing.T) {
	header := strings.NewReader(testkit.Recording(t, "11.0_RC6-amd64/system.jsonl"))
	c := mibinfo.New(must(snapshot.Read(header, "system.jsonl", compat.Options{}))(t))
	starts := asToolsPrint(t, c)
	wantPrinted(t, testkit.Recording(t, "11.0_RC6-amd64/system-tools.txt"), starts)
	equal(t, len(starts), 5+1+2*33+3+2) // file systems, swap, sensors, the clock, logins

	// mount(8) said "(noexec, nosuid, local)" and "(read-only, local)".
	list := must(tables.FileSystems(c))(t)
	equal(t, fmt.Sprint(list[5].Options(), list[6].Options()), "[rw noexec nosuid] [ro]")
}
