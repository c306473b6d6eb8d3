package main

import (
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/mibinfo/sensors"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

func nodeOf(m *compattest.Machine) *node {
	return &node{client: m.Client, log: log.New(io.Discard, "", 0)}
}

// metrics are the lines of a scrape, by their name and labels.
type metrics map[string]float64

func scrapeOf(t *testing.T, n *node) metrics {
	t.Helper()
	reply := httptest.NewRecorder()
	handler(n).ServeHTTP(reply, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	if reply.Code != http.StatusOK {
		t.Fatalf("status %d: %s", reply.Code, reply.Body)
	}
	all := metrics{}
	for line := range strings.Lines(reply.Body.String()) {
		if blank := strings.LastIndexByte(line, ' '); line[0] != '#' {
			all[line[:blank]], _ = strconv.ParseFloat(strings.TrimSpace(line[blank:]), 64)
		}
	}
	return all
}

func (all metrics) want(t *testing.T, some metrics) {
	t.Helper()
	for name, want := range some {
		if got, has := all[name]; !has || got != want {
			t.Errorf("%s is %v (present: %t), want %v", name, got, has, want)
		}
	}
}

func (all metrics) wantNone(t *testing.T, text string) {
	t.Helper()
	for name := range all {
		if strings.Contains(name, text) {
			t.Errorf("it has %s", name)
		}
	}
}

func success(collector string) string {
	return `node_scrape_collector_success{collector="` + collector + `"}`
}

func TestEveryCollectorWorksOnEveryMachine(t *testing.T) {
	for _, opts := range []stock.Options{{Release: "9.1"}, {Release: "10.1", Port: abi.I386}, {Port: abi.AMD64}, {Port: abi.ARM}, {Port: abi.ARM64}} {
		m := compattest.Boot(t, opts)
		m.SetUID(1000)
		all := scrapeOf(t, nodeOf(m))
		for name := range collectors {
			all.want(t, metrics{success(name): 1})
		}
		problems, err := testutil.GatherAndLint(registry(nodeOf(m)))
		if err != nil {
			t.Errorf("%v: %v", opts, err)
		}
		for _, p := range problems {
			// node_exporter's own names for Linux's memory have capitals.
			if !strings.HasPrefix(p.Metric, "node_memory_") || !strings.Contains(p.Text, "camelCase") {
				t.Errorf("%v: %v", opts, p)
			}
		}
	}
}

func TestTheDiskFillsWhileTheMachineWorks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := compattest.Boot(t, stock.Options{})
		m.SetCPUs(tables.CPUTimes{}, tables.CPUTimes{Status: tables.CPUOffline})
		m.SetInterfaces(tables.Interface{Name: "wm0"})
		m.SetDisks(tables.Disk{Name: "wd0"})
		m.SetFileSystems(tables.FileSystem{Path: "/", Source: "/dev/wd0a", Size: 100e6, Free: 30e6, Available: 25e6})
		m.Run(compattest.Workload{
			CPU:         0.8,
			Interfaces:  map[string]compattest.Traffic{"wm0": {BytesIn: 1e6}},
			Disks:       map[string]compattest.DiskIO{"wd0": {BytesWritten: 2048e3, Busy: 0.5}},
			FileSystems: map[string]float64{"/": 2048e3},
		})
		const available = `node_filesystem_avail_bytes{device="/dev/wd0a",device_error="",fstype="ffs",mountpoint="/"}`

		time.Sleep(10 * time.Second)
		all := scrapeOf(t, nodeOf(m))
		all.want(t, metrics{
			`node_cpu_seconds_total{cpu="0",mode="user"}`:    8,
			`node_cpu_seconds_total{cpu="0",mode="idle"}`:    2,
			`node_cpu_online{cpu="1"}`:                       0,
			`node_network_receive_bytes_total{device="wm0"}`: 10e6,
			`node_disk_written_bytes_total{device="wd0"}`:    20.48e6,
			`node_disk_io_time_seconds_total{device="wd0"}`:  5,
			"node_time_seconds":                              float64(time.Now().Unix()),
			available:                                        4.52e6,
		})
		all.wantNone(t, `cpu="1",mode`)

		time.Sleep(time.Minute)
		scrapeOf(t, nodeOf(m)).want(t, metrics{available: 0})
	})
}

func TestUnits(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.SetMemory(tables.Memory{Total: 8 << 30, Free: 1 << 30, File: 2 << 30})
	m.SetSwapDevices(tables.SwapDevice{Path: "/swap", Size: 1 << 30, Used: 1 << 20})
	m.SetClockSync(tables.TimeSync{Synchronized: true, Offset: -2 * time.Millisecond, FrequencyPPM: 250})
	m.SetInterfaces(tables.Interface{Name: "wm0", Speed: 1e9, Up: true, DropsOut: 3})
	m.SetSensors(
		sensors.Sensor{Device: "lm0", Name: "unplugged", Kind: sensors.Temperature, State: sensors.Invalid},
		sensors.Sensor{Device: "lm0", Name: "CPU", Kind: sensors.Temperature, Value: 55.5, CriticalMax: new(100.0)})
	m.SetBatteries(sensors.Battery{Device: "acpibat0", Present: true, Remaining: sensors.Sensor{Value: 9000}, Full: sensors.Sensor{Value: 36000}})
	all := scrapeOf(t, nodeOf(m))
	all.want(t, metrics{
		"node_memory_size_bytes":                                         8 << 30,
		"node_memory_MemAvailable_bytes":                                 3 << 30,
		"node_memory_SwapFree_bytes":                                     1<<30 - 1<<20,
		`node_swap_used_bytes{device="/swap"}`:                           1 << 20,
		"node_timex_sync_status":                                         1,
		"node_timex_offset_seconds":                                      -0.002,
		"node_timex_frequency_adjustment_ratio":                          1.00025,
		`node_network_speed_bytes{device="wm0"}`:                         125e6,
		`node_network_transmit_drop_total{device="wm0"}`:                 3,
		`node_hwmon_temp_celsius{chip="lm0",sensor="temp2"}`:             55.5,
		`node_hwmon_temp_crit_celsius{chip="lm0",sensor="temp2"}`:        100,
		`node_hwmon_sensor_label{chip="lm0",label="CPU",sensor="temp2"}`: 1,
		`node_power_supply_capacity{power_supply="acpibat0"}`:            25,
	})
	all.wantNone(t, "temp1")
}

func TestAFailedCollectorFailsNoOther(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.Fail("vm.loadavg", abi.EIO, compattest.Always)
	var logged strings.Builder
	n := &node{client: m.Client, log: log.New(&logged, "", 0)}
	for range 2 {
		all := scrapeOf(t, n)
		all.want(t, metrics{success("loadavg"): 0, success("cpu"): 1})
		all.wantNone(t, "node_load")
	}
	if want := "collector loadavg: sysctl read vm.loadavg: Input/output error\n"; logged.String() != want {
		t.Errorf("it logged %q, want %q", &logged, want)
	}
}

func TestOddMounts(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.SetFileSystems(
		tables.FileSystem{Path: "/caf\xe9", Source: "tmpfs", Type: "tmpfs", Size: 4096},
		tables.FileSystem{Path: "/caf\xe9", Source: "tmpfs", Type: "tmpfs", Size: 8192},
		tables.FileSystem{Path: "/proc", Type: "procfs"},
		tables.FileSystem{Path: "/net", Source: "dead:/", Type: "nfs", Size: 4096})
	m.HangFileSystem("/net")
	var text strings.Builder
	if err := printScrape(&text, nodeOf(m)); err != nil || strings.Count(text.String(), "\nnode_filesystem_size_bytes") != 1 {
		t.Errorf("%v in\n%s", err, &text)
	}
	all := scrapeOf(t, nodeOf(m))
	all.want(t, metrics{
		`node_filesystem_size_bytes{device="tmpfs",device_error="",fstype="tmpfs",mountpoint="/caf` + "\ufffd" + `"}`: 8192,
		`node_filesystem_readonly{device="dead:/",device_error="",fstype="nfs",mountpoint="/net"}`:                    0,
	})
	all.wantNone(t, "procfs")
}
