package vm

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestReleasesInAnIndex(t *testing.T) {
	const index = `<a href="NetBSD-11.9/">NetBSD-11.9/</a> NetBSD-11.10/ NetBSD-11.11_RC1/ NetBSD-11.11_RC2/ NetBSD-1.6/
		NetBSD-110.1/ NetBSD-11.12.tar NetBSD-11.13_BETA/ NetBSD-release-11/ NetBSD-11.0`
	if diff := cmp.Diff("11.10 11.9 11.0 11.11_RC2 11.11_RC1", strings.Join(releasesIn(index, "11"), " ")); diff != "" {
		t.Error(diff)
	}
}

// mirrorOf serves the kernel of each release that has no handler of its own.
func mirrorOf(t *testing.T, index http.HandlerFunc, releases map[string]http.HandlerFunc) *httptest.Server {
	needHost(t)
	mux := http.NewServeMux()
	mux.Handle("/{$}", index)
	for release, handler := range releases {
		dir := "/NetBSD-" + release + "/amd64/binary/kernel/"
		if handler != nil {
			mux.Handle(dir, handler)
			continue
		}
		mux.Handle(dir+"SHA512", hashList(kernelOf(release)))
		mux.Handle(dir+"netbsd-GENERIC.gz", serve(kernelOf(release)))
	}
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	return server
}

func TestMajorNumberMeansTheNewestAndIsRemembered(t *testing.T) {
	for name, index := range map[string]http.HandlerFunc{
		"index":    serve([]byte("<html>NetBSD-10.2/ NetBSD-11.1/ NetBSD-11.2/ NetBSD-11.3/ NetBSD-12.0/")),
		"no index": http.NotFound,
	} {
		t.Run(name, func(t *testing.T) {
			empty := mirrorOf(t, http.NotFound, nil)
			server := mirrorOf(t, index, map[string]http.HandlerFunc{"10.2": nil, "11.1": nil, "11.2": nil, "11.3": htmlPage, "12.0": nil})
			var log bytes.Buffer
			p := downloadPlan(t, empty.URL+","+server.URL)
			p.Release, p.Progress = defaultRelease, &log
			wantDownload(t, p, kernelOf("11.2"))
			if !strings.Contains(log.String(), "newest NetBSD 11 on the mirror is 11.2") {
				t.Errorf("the log is %q", &log)
			}
			server.Close()
			empty.Close()
			wantDownload(t, p, kernelOf("11.2"))
			_, err := p.downloadSet(t.Context(), "base")
			wantError(t, err, "the set base of NetBSD 11.2", "-newest to look for a newer release")
		})
	}
}

func TestBusyMirrorDoesNotMakeAnOlderReleaseTheNewest(t *testing.T) {
	busy := func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) }
	p := downloadPlan(t, mirrorOf(t, http.NotFound, map[string]http.HandlerFunc{"11.0": nil, "11.1": busy}).URL)
	for release, want := range map[string]string{"11": "503", "12": "has no release 12.x"} {
		p.Release = release
		_, err := p.downloadKernel(t.Context())
		wantError(t, err, fmt.Sprint("cannot download the kernel of NetBSD ", release), want)
	}
}

func TestReleaseIsRememberedOnlyOnceItHasArrived(t *testing.T) {
	var answer atomic.Int32
	onlyItsList := func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "SHA512") {
			hashList(nil)(w, r)
		} else {
			w.WriteHeader(int(answer.Load()))
		}
	}
	p := downloadPlan(t, mirrorOf(t, http.NotFound, map[string]http.HandlerFunc{"11.0": nil, "11.1": onlyItsList}).URL)
	p.Release = "11"
	answer.Store(http.StatusBadGateway)
	_, err := p.downloadKernel(t.Context())
	wantError(t, err, "502")
	answer.Store(http.StatusNotFound)
	wantDownload(t, p, kernelOf("11.0"))
}
