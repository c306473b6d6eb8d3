package vm

import (
	"context"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"
	"time"
)

const maxHashList = 1 << 20

// stallTimeout ends a transfer that has stopped. A slow one may go on.
var stallTimeout = time.Minute

var releaseName = regexp.MustCompile(`^[0-9][0-9A-Za-z_.]{0,31}$`)

// errForm is left to the user: the form is there to keep scripts out.
var errForm = errors.New("HTTP 402, by which NetBSD's servers turn scripts away and ask for a form to be filled in; " +
	"download the file with a browser, and name it with --kernel or NBVM_KERNEL (a set: with --root)")

// download returns the path of the release's kernel, fetching it the first time.
func (p *plan) download(ctx context.Context) (string, error) {
	if !releaseName.MatchString(p.Release) {
		return "", fmt.Errorf("%q is no release: want one like %s or 11.0_RC1", p.Release, defaultRelease)
	}
	// The hash list is only as good as its mirror, so mirrors share no files.
	mirrors := sha256.Sum256([]byte(p.Mirror))
	name := fmt.Sprintf("NetBSD-%s-%s-%x-%s", p.Release, p.port.name, mirrors[:4], p.port.kernel)
	return cached(ctx, name, func(f *os.File) error {
		failures := fmt.Errorf("cannot download NetBSD %s for %s (--kernel or NBVM_KERNEL names a file instead)", p.Release, p.port.name)
		for mirror := range strings.SplitSeq(p.Mirror, ",") {
			kernel, err := p.fetchKernel(ctx, strings.TrimSpace(mirror))
			if err == nil {
				_, err = f.Write(kernel)
				return err
			}
			failures = fmt.Errorf("%w\n\t%w", failures, err)
		}
		return failures
	})
}

// fetchKernel returns the mirror's kernel, checked against the list beside it.
func (p *plan) fetchKernel(ctx context.Context, mirror string) ([]byte, error) {
	base, err := url.Parse(mirror)
	if err != nil || (base.Scheme != "http" && base.Scheme != "https") {
		return nil, fmt.Errorf("the mirror %q is not an http or https URL", mirror)
	}
	dir := base.JoinPath("NetBSD-"+p.Release, p.port.name, "binary", "kernel")
	listURL, kernelURL := dir.JoinPath("SHA512"), dir.JoinPath(p.port.kernel)
	list, err := fetch(ctx, listURL, maxHashList, io.Discard)
	hashes := listedHashes(string(list), p.port.kernel)
	if err == nil && len(hashes) == 0 {
		err = fmt.Errorf("it does not list %s", p.port.kernel)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", listURL.Redacted(), err)
	}
	kernel, err := fetch(ctx, kernelURL, maxKernel, p.Log)
	if err == nil {
		err = verify(kernel, hashes)
	}
	if err == nil {
		_, err = unpackKernel(kernel, p.port)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", kernelURL.Redacted(), err)
	}
	return kernel, nil
}

// listedHashes returns the hashes that lines "SHA512 (name) = hex" give the file,
// with or without its .gz.
func listedHashes(list, file string) map[string]bool {
	hashes := map[string]bool{}
	for line := range strings.Lines(list) {
		for _, name := range []string{file, strings.TrimSuffix(file, ".gz")} {
			if hash, ok := strings.CutPrefix(line, "SHA512 ("+name+") = "); ok {
				hashes[strings.ToLower(strings.TrimSpace(hash))] = true
			}
		}
	}
	return hashes
}

// verify accepts the hash of the file or of its unpacked form: releases list either.
func verify(kernel []byte, hashes map[string]bool) error {
	hash := func(b []byte) string { sum := sha512.Sum512(b); return hex.EncodeToString(sum[:]) }
	got := hash(kernel)
	if hashes[got] {
		return nil
	}
	if unpacked, err := gunzip(kernel); err == nil && hashes[hash(unpacked)] {
		return nil
	}
	return fmt.Errorf("its SHA512, %.16s..., is not the one in the release's list", got)
}

func fetch(ctx context.Context, u *url.URL, limit int, log io.Writer) ([]byte, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	stall := time.AfterFunc(stallTimeout, func() { cancel(fmt.Errorf("no data for %v", stallTimeout)) })
	defer stall.Stop()
	resp, err := get(ctx, u)
	if err != nil {
		return nil, causeOr(ctx, err)
	}
	defer resp.Body.Close()
	bar := startProgress(log, u.Redacted(), resp.ContentLength)
	defer bar.finish()
	body, err := readAtMost(io.TeeReader(resp.Body, writerFunc(func(b []byte) (int, error) {
		stall.Reset(stallTimeout)
		bar.add(len(b))
		return len(b), nil
	})), limit)
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return nil, fmt.Errorf("the transfer was cut after %d bytes", len(body))
	case err == nil && strings.HasPrefix(http.DetectContentType(body), "text/html"):
		return nil, errors.New("the answer is an HTML page, as for a release that has moved")
	}
	return body, causeOr(ctx, err)
}

func get(ctx context.Context, u *url.URL) (*http.Response, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, u.String(), nil)
	if err != nil {
		return nil, err
	}
	req.Header.Set("Accept-Encoding", "identity") // or a .gz may arrive unpacked
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return nil, errors.Unwrap(err) // without the URL, which the caller adds
	}
	if resp.StatusCode != http.StatusOK {
		resp.Body.Close()
		if resp.StatusCode == http.StatusPaymentRequired {
			return nil, errForm
		}
		return nil, errors.New(resp.Status)
	}
	return resp, nil
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(b []byte) (int, error) { return f(b) }
