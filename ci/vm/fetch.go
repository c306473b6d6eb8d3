package vm

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/cenkalti/backoff/v5"
)

// maxTries is how often in a row a request may fail without bringing a new byte.
const maxTries = 5

var (
	// stallTimeout ends a transfer that has stopped. A slow one may go on.
	stallTimeout = 30 * time.Second

	// firstRetry is the wait after the first failure. It then doubles.
	firstRetry = 500 * time.Millisecond
)

// An absence is a server's word that it has no such file.
type absence struct{ error }

func isAbsence(err error) bool {
	_, ok := errors.AsType[absence](err)
	return ok
}

// errForm is left to the user: the form is there to keep scripts out.
var errForm = errors.New("HTTP 402, by which NetBSD's servers turn scripts away and ask for a form to be filled in; " +
	"download the file with a browser, and name it with --kernel or NBVM_KERNEL (a set: with --root)")

// A transfer is one file on its way, over as many requests as it takes.
type transfer struct {
	url     *url.URL
	to      io.WriterAt
	limit   int
	log     io.Writer
	showBar bool

	size int64 // so far
}

// run returns the file's size. It tries again after what may pass, from where it
// was cut, until maxTries requests or two stalls have brought nothing new.
func (t *transfer) run(ctx context.Context) (int64, error) {
	waits := &backoff.ExponentialBackOff{InitialInterval: firstRetry, Multiplier: 2, RandomizationFactor: 0.2, MaxInterval: time.Minute}
	var best int64
	failures, advanced := 0, time.Now()
	return backoff.Retry(ctx, func() (int64, error) {
		err := t.request(ctx)
		if failures++; t.size > best {
			best, failures, advanced = t.size, 0, time.Now()
			waits.Reset()
		}
		if err != nil && (failures == maxTries || time.Since(advanced) >= 2*stallTimeout) {
			err = backoff.Permanent(err)
		}
		return t.size, err
	}, backoff.WithBackOff(waits), backoff.WithMaxElapsedTime(0), backoff.WithNotify(func(err error, _ time.Duration) {
		fmt.Fprintf(t.log, "nbvm: %s: %v; trying again\n", t.url.Redacted(), err)
	}))
}

// request asks for what is still missing.
func (t *transfer) request(ctx context.Context) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	stall := time.AfterFunc(stallTimeout, func() { cancel(fmt.Errorf("no data for %v", stallTimeout)) })
	defer stall.Stop()
	req := (&http.Request{Method: http.MethodGet, URL: t.url, Header: http.Header{}}).WithContext(ctx)
	req.Header.Set("Accept-Encoding", "identity") // or a .gz may arrive unpacked
	if t.size > 0 {
		req.Header.Set("Range", fmt.Sprintf("bytes=%d-", t.size))
	}
	resp, err := http.DefaultClient.Do(req)
	if untrusted, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return backoff.Permanent(untrusted)
	} else if err != nil {
		return causeOr(ctx, errors.Unwrap(err)) // without the URL, which the caller adds
	}
	defer resp.Body.Close()
	if err := t.accept(resp); err != nil {
		return err
	}
	var shown io.Writer = io.Discard
	if t.showBar {
		bar := startProgress(t.log, "downloading "+t.url.Redacted(), resp.ContentLength)
		defer bar.finish()
		shown = bar
	}
	_, err = io.Copy(writerFunc(func(b []byte) (int, error) {
		stall.Reset(stallTimeout)
		if t.size+int64(len(b)) > int64(t.limit) {
			return 0, backoff.Permanent(tooLarge(t.limit))
		}
		if _, err := t.to.WriteAt(b, t.size); err != nil {
			return 0, backoff.Permanent(err)
		}
		t.size += int64(len(b))
		return shown.Write(b)
	}), resp.Body)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("the transfer was cut after %d bytes", t.size)
	}
	return causeOr(ctx, err)
}

// accept judges an answer by its head, and starts again if the server cannot resume.
func (t *transfer) accept(resp *http.Response) error {
	status := errors.New(resp.Status)
	switch code := resp.StatusCode; {
	case code == http.StatusOK:
		t.size = 0
		return nil
	case code == http.StatusPartialContent && strings.HasPrefix(resp.Header.Get("Content-Range"), fmt.Sprintf("bytes %d-", t.size)):
		return nil
	case code == http.StatusPartialContent, code == http.StatusRequestedRangeNotSatisfiable:
		t.size = 0
		return status
	case code == http.StatusPaymentRequired:
		return backoff.Permanent(errForm)
	case code < 500 && code != http.StatusTooManyRequests && code != http.StatusRequestTimeout:
		return backoff.Permanent(absence{status})
	}
	if seconds, err := strconv.Atoi(resp.Header.Get("Retry-After")); err == nil && seconds > 0 {
		return fmt.Errorf("%w, %w", status, backoff.RetryAfter(min(seconds, 30)))
	}
	return status
}

// maxText bounds a list of hashes or of releases.
const maxText = 1 << 20

// fetchText returns a small file.
func fetchText(ctx context.Context, u *url.URL, log io.Writer) (string, error) {
	text := make(memory, maxText)
	size, err := (&transfer{url: u, to: text, limit: maxText, log: log}).run(ctx)
	return string(text[:size]), err
}

type memory []byte

func (m memory) WriteAt(b []byte, at int64) (int, error) { return copy(m[at:], b), nil }

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(b []byte) (int, error) { return f(b) }
