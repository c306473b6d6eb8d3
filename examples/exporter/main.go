// Exporter serves a NetBSD machine's metrics to Prometheus, under the names that
// node_exporter gives them. Off NetBSD it shows a stock machine.
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"runtime"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/prometheus/common/expfmt"

	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

func main() {
	address := flag.String("web.listen-address", "127.0.0.1:9100", "serve /metrics at `HOST:PORT`; anyone who can reach it can read them")
	once := flag.Bool("once", false, "print one scrape and exit")
	flag.Parse()
	log.SetFlags(0)
	log.SetPrefix("exporter: ")
	if flag.NArg() > 0 {
		log.Fatalf("it takes only options, and not %q: see --help", flag.Arg(0))
	}

	n := &node{client: mibinfo.Default(), log: log.Default()}
	if runtime.GOOS != "netbsd" {
		log.Print("this is not NetBSD: the metrics are those of a stock machine, not of this host")
		n.client, n.isStock = mibinfo.New(stock.New(stock.Options{})), true
	}
	var err error
	if *once {
		err = printScrape(os.Stdout, n)
	} else {
		err = serve(*address, n)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func registry(n *node) *prometheus.Registry {
	r := prometheus.NewRegistry()
	r.MustRegister(n)
	return r
}

// printScrape prints what it can, also beside an error.
func printScrape(w io.Writer, n *node) error {
	families, err := registry(n).Gather()
	for _, family := range families {
		if _, err := expfmt.MetricFamilyToText(w, family); err != nil {
			return err
		}
	}
	return err
}

func handler(n *node) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry(n), promhttp.HandlerOpts{
		ErrorLog: n.log, ErrorHandling: promhttp.ContinueOnError, MaxRequestsInFlight: 40,
	}))
	mux.Handle("GET /{$}", http.RedirectHandler("/metrics", http.StatusFound))
	return mux
}

func serve(address string, n *node) error {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return fmt.Errorf("--web.listen-address: %w", err)
	}
	n.log.Printf("serving http://%v/metrics", listener.Addr())
	server := http.Server{Handler: handler(n), ReadHeaderTimeout: 10 * time.Second}
	return server.Serve(listener)
}
