package vm

import (
	"bytes"
	"compress/gzip"
	"crypto/sha512"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func gzipped(t testing.TB, data []byte) []byte {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	w.Write(data)
	testkit.Check(t, w.Close())
	return b.Bytes()
}

func serve(body []byte) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { w.Write(body) }
}

func hashList(of []byte) http.HandlerFunc {
	return serve(fmt.Appendf(nil, "SHA512 (netbsd-INSTALL.gz) = 00\nSHA512 (netbsd-GENERIC.gz) = %x\r\n", sha512.Sum512(of)))
}

// mirror serves NetBSD 11.0 for amd64 on loopback.
func mirror(t *testing.T, list, kernel http.HandlerFunc) string {
	needHost(t)
	mux := http.NewServeMux()
	mux.Handle("/pub/NetBSD-11.0/amd64/binary/kernel/SHA512", list)
	mux.Handle("/pub/NetBSD-11.0/amd64/binary/kernel/netbsd-GENERIC.gz", kernel)
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	return server.URL + "/pub"
}

func downloadPlan(t *testing.T, mirrors string) *plan {
	c, err := openCache()
	testkit.Check(t, err)
	return &plan{VM: VM{Release: "11.0", Mirror: mirrors, Progress: io.Discard}, port: ports[0], cache: c}
}

func wantDownload(t *testing.T, p *plan, want []byte) {
	file, err := p.downloadKernel(t.Context())
	if got, _ := os.ReadFile(file); err != nil || !bytes.Equal(got, want) {
		t.Errorf("got %d bytes, %v; want %d", len(got), err, len(want))
	}
}

var htmlPage = serve([]byte("<!DOCTYPE html>\n<html>This release has moved.</html>"))

func TestDownloadAndBoot(t *testing.T) {
	v, packed := fakeVM(t, "echo"), gzipped(t, testKernel)
	var log bytes.Buffer
	v.Kernel, v.Mirror, v.Log = "", mirror(t, hashList(packed), serve(packed)), &log
	wantExit(t, v.Run(), 3, 0)
	if !strings.Contains(log.String(), "downloading "+v.Mirror) || !strings.Contains(log.String(), "==] 100%") {
		t.Errorf("the log is %q", &log)
	}
}

func TestDownloadAcceptsHashOfUnpackedFile(t *testing.T) {
	packed := gzipped(t, testKernel)
	wantDownload(t, downloadPlan(t, mirror(t, hashList(testKernel), serve(packed))), packed)
}

func TestDownloadFallsBackToArchive(t *testing.T) {
	packed := gzipped(t, testKernel)
	wantDownload(t, downloadPlan(t, mirror(t, htmlPage, htmlPage)+", "+mirror(t, hashList(packed), serve(packed))), packed)
}

func TestDownloadsAtOnceShareOneTransfer(t *testing.T) {
	packed := gzipped(t, testKernel)
	var transfers atomic.Int32
	url := mirror(t, hashList(packed), func(w http.ResponseWriter, _ *http.Request) {
		transfers.Add(1)
		time.Sleep(100 * time.Millisecond)
		w.Write(packed)
	})
	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() { wantDownload(t, downloadPlan(t, url), packed) })
	}
	wg.Wait()
	wantDownload(t, downloadPlan(t, url), packed)
	if n := transfers.Load(); n != 1 {
		t.Errorf("%d transfers", n)
	}
}

func TestBadDownloadsAreNotCached(t *testing.T) {
	packed := gzipped(t, testKernel)
	half := func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", fmt.Sprint(len(packed)))
		w.Write(packed[:50])
		w.(http.Flusher).Flush()
	}
	for want, handlers := range map[string][2]http.HandlerFunc{
		"is not the one in the release's list": {hashList(nil), serve(packed)},
		"SHA512: the answer is an HTML page":   {htmlPage, serve(packed)},
		"gz: the answer is an HTML page":       {hashList(packed), htmlPage},
		"cut after 50 bytes":                   {hashList(packed), half},
		"no data for":                          {hashList(packed), func(w http.ResponseWriter, r *http.Request) { half(w, r); <-r.Context().Done() }},
		"ask for a form to be filled in":       {func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(402) }, serve(packed)},
		"404 Not Found":                        {hashList(packed), http.NotFound},
		"does not list netbsd-GENERIC.gz":      {serve(nil), serve(packed)},
		"larger than 1 MiB":                    {serve(make([]byte, 2<<20)), serve(packed)},
		"not a NetBSD kernel":                  {hashList([]byte("text")), serve([]byte("text"))},
	} {
		t.Run(want, func(t *testing.T) {
			if want == "no data for" {
				set(t, &stallTimeout, 200*time.Millisecond)
			}
			cache := t.TempDir()
			t.Setenv("NBVM_CACHE", cache)
			_, err := downloadPlan(t, mirror(t, handlers[0], handlers[1])).downloadKernel(t.Context())
			wantError(t, err, want, "cannot download the kernel of NetBSD 11.0 for amd64")
			entries, _ := os.ReadDir(cache)
			for _, entry := range entries {
				if filepath.Ext(entry.Name()) != ".lock" {
					t.Errorf("%s is in the cache", entry.Name())
				}
			}
		})
	}
}

func TestTransferThatEndsEarlyWithNoSignIsTriedAgain(t *testing.T) {
	packed := gzipped(t, testKernel)
	var transfers atomic.Int32
	wantDownload(t, downloadPlan(t, mirror(t, hashList(packed), func(w http.ResponseWriter, _ *http.Request) {
		w.Write(packed[:len(packed)*int(transfers.Add(1))/2])
	})), packed)
}

func TestSilentMirrorIsNamedAndSoonLeft(t *testing.T) {
	set(t, &stallTimeout, time.Second)
	var requests atomic.Int32
	silent := func(_ http.ResponseWriter, r *http.Request) { requests.Add(1); <-r.Context().Done() }
	var log bytes.Buffer
	p := downloadPlan(t, mirror(t, silent, silent))
	p.Progress = &log
	_, err := p.downloadKernel(t.Context())
	if wantError(t, err, "no data for 1s"); requests.Load() > 2 || !strings.Contains(log.String(), "SHA512: no data for 1s; trying again") {
		t.Errorf("%d requests, and the log is %q", requests.Load(), &log)
	}
}

func TestDownloadRefusesBadSettings(t *testing.T) {
	needHost(t)
	p := downloadPlan(t, "/a/directory")
	_, err := p.downloadKernel(t.Context())
	wantError(t, err, "not an http or https URL")
	p.Release = "../11.0"
	_, err = p.downloadKernel(t.Context())
	wantError(t, err, "is no release")
}

func FuzzListedHashes(f *testing.F) {
	f.Add("SHA512 (netbsd-GENERIC.gz) = AB12\r\nSHA512 (netbsd-GENERIC) = cd\n")
	f.Fuzz(func(t *testing.T, list string) {
		const file = "netbsd-GENERIC.gz"
		if hashes := listedHashes(list, file); len(hashes) > strings.Count(list, "(netbsd-GENERIC") {
			t.Errorf("found %v", hashes)
		}
		if !listedHashes(list+"\nSHA512 ("+file+") = 0F", file)["0f"] {
			t.Error("a good last line was missed")
		}
	})
}

func TestDamagedDownloadIsFetchedAgain(t *testing.T) {
	packed := gzipped(t, testKernel)
	var transfers atomic.Int32
	p := downloadPlan(t, mirror(t, hashList(packed), func(w http.ResponseWriter, _ *http.Request) {
		transfers.Add(1)
		w.Write(packed)
	}))
	file, err := p.downloadKernel(t.Context())
	testkit.Check(t, err)
	testkit.Check(t, os.Truncate(file, 50))
	wantDownload(t, p, packed)
	if n := transfers.Load(); n != 2 {
		t.Errorf("%d transfers, want 2", n)
	}
}
