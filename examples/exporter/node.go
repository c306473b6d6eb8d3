package main

import (
	"log"
	"strings"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A node is a machine as a prometheus.Collector.
type node struct {
	client  *mibinfo.Client
	log     *log.Logger
	isStock bool

	failures sync.Map // the last error's text of each collector, so that it is logged once
}

// Describe sends nothing, since the metrics depend on what the machine has.
func (*node) Describe(chan<- *prometheus.Desc) {}

// Collect runs every collector, whether or not the others fail.
func (n *node) Collect(out chan<- prometheus.Metric) {
	s := scrape{n, out}
	if n.isStock {
		s.gauge("nbsysctl_stock_machine", "1 if these are the metrics of an emulated machine, and not of this host.", 1)
	}
	for name, collect := range collectors {
		start, failure := time.Now(), ""
		if err := collect(s); err != nil {
			failure = err.Error()
		}
		if last, _ := n.failures.Swap(name, failure); failure != "" && failure != last {
			n.log.Printf("collector %s: %s", name, failure)
		}
		s.gauge("node_scrape_collector_success", "Whether a collector succeeded.", oneIf(failure == ""), "collector", name)
		s.gauge("node_scrape_collector_duration_seconds", "How long a collector took.", time.Since(start).Seconds(), "collector", name)
	}
}

// A scrape takes metrics. Their labels are pairs of a name and a value.
type scrape struct {
	*node
	out chan<- prometheus.Metric
}

func (s scrape) gauge(name, help string, v float64, labels ...string) {
	s.send(prometheus.GaugeValue, name, help, v, labels)
}

func (s scrape) counter(name, help string, v float64, labels ...string) {
	s.send(prometheus.CounterValue, name, help, v, labels)
}

func (s scrape) send(kind prometheus.ValueType, name, help string, v float64, pairs []string) {
	labels := prometheus.Labels{}
	for i := 0; i < len(pairs); i += 2 {
		labels[pairs[i]] = strings.ToValidUTF8(pairs[i+1], "\ufffd") // a path may hold any byte
	}
	s.out <- prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, nil, labels), kind, v)
}

func oneIf(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
