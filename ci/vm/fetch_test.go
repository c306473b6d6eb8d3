package vm

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// A cutWriter ends the connection after so many bytes.
type cutWriter struct {
	http.ResponseWriter
	left int
}

func (w *cutWriter) Write(b []byte) (int, error) {
	n, err := w.ResponseWriter.Write(b[:min(len(b), w.left)])
	if w.left -= n; n < len(b) {
		w.ResponseWriter.(http.Flusher).Flush()
		panic(http.ErrAbortHandler)
	}
	return n, err
}

func TestTransferOutlastsAnUnreliableServer(t *testing.T) {
	needHost(t)
	data := randomBytes(10000)
	ranges := func(w http.ResponseWriter, r *http.Request) {
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(data))
	}
	for name, c := range map[string]struct {
		answer   func(request int32, w http.ResponseWriter, r *http.Request)
		requests int32
	}{
		"cuts every transfer": {func(_ int32, w http.ResponseWriter, r *http.Request) { ranges(&cutWriter{w, 1000}, r) }, 10},
		"is busy at first": {func(request int32, w http.ResponseWriter, r *http.Request) {
			if request < maxTries {
				w.WriteHeader([]int{429, 503}[request%2])
			} else {
				ranges(w, r)
			}
		}, maxTries},
		"cannot resume": {func(request int32, w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Length", fmt.Sprint(len(data)))
			(&cutWriter{w, 6000 * int(request)}).Write(data)
		}, 2},
		"resumes at the wrong place": {func(request int32, w http.ResponseWriter, r *http.Request) {
			if request == 2 {
				r.Header.Set("Range", "bytes=1-")
			}
			ranges(&cutWriter{w, 6000 * int(request)}, r)
		}, 3},
	} {
		var requests atomic.Int32
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { c.answer(requests.Add(1), w, r) }))
		defer server.Close()
		u, err := url.Parse(server.URL)
		testkit.Check(t, err)
		if got, err := fetchText(t.Context(), u, io.Discard); got != string(data) || err != nil || requests.Load() != c.requests {
			t.Errorf("a server that %s: %d bytes in %d requests, %v", name, len(got), requests.Load(), err)
		}
	}
}
