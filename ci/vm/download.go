package vm

import (
	"compress/gzip"
	"context"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"
)

const maxHashList = 1 << 20

// stallTimeout ends a transfer that has stopped. A slow one may go on.
var stallTimeout = time.Minute

var (
	releaseName = regexp.MustCompile(`^[0-9][0-9A-Za-z_.]{0,31}$`)
	setName     = regexp.MustCompile(`^[a-z][0-9A-Za-z_-]{0,31}$`)
)

// errForm is left to the user: the form is there to keep scripts out.
var errForm = errors.New("HTTP 402, by which NetBSD's servers turn scripts away and ask for a form to be filled in; " +
	"download the file with a browser, and name it with --kernel or NBVM_KERNEL (a set: with --root)")

// maxSet is several times the size of the largest set.
const maxSet = 2000 << 20

// A wanted is a file of a release.
type wanted struct {
	what   string   // for messages
	entry  string   // the end of its name in the cache
	folder string   // in the port's binary directory
	names  []string // that it may have there
	limit  int
	check  func(file string) error // of its content, if any
}

// downloadKernel returns the path of the release's kernel.
func (p *plan) downloadKernel(ctx context.Context) (string, error) {
	kernel, err := p.download(ctx, wanted{
		what:  fmt.Sprintf("NetBSD %s for %s (--kernel or NBVM_KERNEL names a file instead)", p.Release, p.port.name),
		entry: p.port.kernel, folder: "kernel", names: []string{p.port.kernel}, limit: maxKernel,
		check: func(file string) error {
			_, err := readKernel(file, p.port)
			return err
		},
	})
	return kernel.path, err
}

// downloadSet returns one of the release's sets, whose packing differs by port and release.
func (p *plan) downloadSet(ctx context.Context, set string) (cachedFile, error) {
	if !setName.MatchString(set) {
		return cachedFile{}, fmt.Errorf("%q is no set: want a name like base, etc or comp", set)
	}
	return p.download(ctx, wanted{
		what:  fmt.Sprintf("the set %s of NetBSD %s for %s (--root names a file instead)", set, p.Release, p.port.name),
		entry: set + ".set", folder: "sets", names: []string{set + ".tar.xz", set + ".tgz"}, limit: maxSet,
	})
}

// download returns a file of the release, fetching it the first time.
func (p *plan) download(ctx context.Context, w wanted) (cachedFile, error) {
	if !releaseName.MatchString(p.Release) {
		return cachedFile{}, fmt.Errorf("%q is no release: want one like %s or 11.0_RC1", p.Release, defaultRelease)
	}
	// The hash list is only as good as its mirror, so mirrors share no files.
	mirrors := sha256.Sum256([]byte(p.Mirror))
	name := fmt.Sprintf("NetBSD-%s-%s-%x-%s", p.Release, p.port.name, mirrors[:4], w.entry)
	if w.check != nil {
		adopt(name, w.check)
	}
	return cached(ctx, name, func(f *os.File) error {
		failures := fmt.Errorf("cannot download %s", w.what)
		for mirror := range strings.SplitSeq(p.Mirror, ",") {
			err := p.fetchListed(ctx, strings.TrimSpace(mirror), w, f)
			if err == nil {
				return nil
			}
			failures = fmt.Errorf("%w\n\t%w", failures, err)
		}
		return failures
	})
}

// fetchListed overwrites f with the mirror's file, and checks it against the list beside it.
func (p *plan) fetchListed(ctx context.Context, mirror string, w wanted, f *os.File) error {
	base, err := url.Parse(mirror)
	if err != nil || (base.Scheme != "http" && base.Scheme != "https") {
		return fmt.Errorf("the mirror %q is not an http or https URL", mirror)
	}
	dir := base.JoinPath("NetBSD-"+p.Release, p.port.name, "binary", w.folder)
	var list strings.Builder
	err = fetch(ctx, dir.JoinPath("SHA512"), &list, maxHashList, io.Discard)
	i := slices.IndexFunc(w.names, func(name string) bool { return len(listedHashes(list.String(), name)) > 0 })
	if err == nil && i < 0 {
		err = fmt.Errorf("it does not list %s", strings.Join(w.names, " or "))
	}
	if err != nil {
		return fmt.Errorf("%s: %w", dir.JoinPath("SHA512").Redacted(), err)
	}
	if err = f.Truncate(0); err == nil {
		err = fetch(ctx, dir.JoinPath(w.names[i]), io.NewOffsetWriter(f, 0), w.limit, p.Progress)
	}
	if err == nil {
		err = verify(f, listedHashes(list.String(), w.names[i]), w.limit)
	}
	if err == nil && w.check != nil {
		err = w.check(f.Name())
	}
	if err != nil {
		return fmt.Errorf("%s: %w", dir.JoinPath(w.names[i]).Redacted(), err)
	}
	return nil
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
func verify(f *os.File, hashes map[string]bool, limit int) error {
	hash := func(r io.Reader) string {
		h := sha512.New()
		_, _ = io.CopyN(h, r, int64(limit)) // a part has the wrong hash
		return hex.EncodeToString(h.Sum(nil))
	}
	got := hash(io.NewSectionReader(f, 0, math.MaxInt64))
	if hashes[got] {
		return nil
	}
	if unpacked, err := gzip.NewReader(io.NewSectionReader(f, 0, math.MaxInt64)); err == nil && hashes[hash(unpacked)] {
		return nil
	}
	return fmt.Errorf("its SHA512, %.16s..., is not the one in the release's list", got)
}

func fetch(ctx context.Context, u *url.URL, to io.Writer, limit int, log io.Writer) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	stall := time.AfterFunc(stallTimeout, func() { cancel(fmt.Errorf("no data for %v", stallTimeout)) })
	defer stall.Stop()
	resp, err := get(ctx, u)
	if err != nil {
		return causeOr(ctx, err)
	}
	defer resp.Body.Close()
	bar := startProgress(log, "downloading "+u.Redacted(), resp.ContentLength)
	defer bar.finish()
	var head []byte
	watch := writerFunc(func(b []byte) (int, error) {
		stall.Reset(stallTimeout)
		head = append(head, b[:min(len(b), 512-len(head))]...)
		return len(b), nil
	})
	switch n, err := io.Copy(io.MultiWriter(to, bar, watch), io.LimitReader(resp.Body, int64(limit)+1)); {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the transfer was cut after %d bytes", n)
	case err != nil:
		return causeOr(ctx, err)
	case n > int64(limit):
		return tooLarge(limit)
	case strings.HasPrefix(http.DetectContentType(head), "text/html"):
		return errors.New("the answer is an HTML page, as for a release that has moved")
	}
	return nil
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
