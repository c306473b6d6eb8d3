package vm

import (
	"cmp"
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
	"strings"
)

var setName = regexp.MustCompile(`^[a-z][0-9A-Za-z_-]{0,31}$`)

// maxSet is several times the size of the largest set.
const maxSet = 2000 << 20

// A wanted is a file of a release.
type wanted struct {
	what, instead string   // for messages: the file, and how to do without it
	entry         string   // the end of its name in the cache
	folder        string   // in the port's binary directory
	names         []string // that it may have there
	limit         int
	check         func(file string) error // of its content, if any
}

// downloadKernel returns the path of the release's kernel.
func (p *plan) downloadKernel(ctx context.Context) (string, error) {
	kernel, err := p.download(ctx, wanted{
		what: "the kernel", instead: "--kernel or NBVM_KERNEL names a file instead",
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
		what: "the set " + set, instead: "--root names a file instead",
		entry: set + ".set", folder: "sets", names: []string{set + ".tar.xz", set + ".tgz"}, limit: maxSet,
	})
}

// download returns a file of the release, fetching it the first time.
func (p *plan) download(ctx context.Context, w wanted) (cachedFile, error) {
	release, err := p.exactRelease(ctx, w)
	if err != nil {
		return cachedFile{}, err
	}
	if release != p.Release {
		w.instead += fmt.Sprintf("; remove %s to look for a newer release", p.cache.file(p.downloadName(p.Release, "newest")))
	}
	return p.cache.get(ctx, p.downloadName(release, w.entry), func(f *os.File) error {
		return p.tryMirrors(release, w, func(mirror *url.URL) error { return p.fetchListed(ctx, mirror, release, w, f) })
	})
}

// downloadName names an entry that needs the network. A list of hashes is only as
// good as its mirror, so mirrors share no entries.
func (p *plan) downloadName(release, entry string) string {
	mirrors := sha256.Sum256([]byte(p.Mirror))
	return fmt.Sprintf("NetBSD-%s-%s-%x-%s", release, p.port.name, mirrors[:4], entry)
}

// tryMirrors calls try until it succeeds. If it never does, the error has each failure.
func (p *plan) tryMirrors(release string, w wanted, try func(mirror *url.URL) error) error {
	failures := fmt.Errorf("cannot download %s of NetBSD %s for %s (%s)", w.what, release, p.port.name, w.instead)
	for text := range strings.SplitSeq(p.Mirror, ",") {
		mirror, err := url.Parse(strings.TrimSpace(text))
		if err != nil || (mirror.Scheme != "http" && mirror.Scheme != "https") {
			err = fmt.Errorf("the mirror %q is not an http or https URL", text)
		} else if err = try(mirror.JoinPath("/")); err == nil {
			return nil
		}
		failures = fmt.Errorf("%w\n\t%w", failures, err)
	}
	return failures
}

// fetchListed overwrites f with a mirror's file, and checks it against the list beside it.
// A wrong hash gets a second try: a transfer can be cut or garbled with no sign of it.
func (p *plan) fetchListed(ctx context.Context, mirror *url.URL, release string, w wanted, f *os.File) error {
	for tries := 1; ; tries++ {
		file, hashes, err := p.findListed(ctx, mirror.JoinPath("NetBSD-"+release, p.port.name, "binary", w.folder), w.names)
		if err != nil {
			return err
		}
		size, err := (&transfer{url: file, to: f, limit: w.limit, log: p.Progress, showBar: true}).run(ctx)
		if err == nil {
			err = f.Truncate(size)
		}
		if err == nil {
			err = verify(f, hashes, w.limit)
		}
		if err == nil && w.check != nil {
			err = w.check(f.Name())
		}
		if err == nil {
			return nil
		}
		if err = fmt.Errorf("%s: %w", file.Redacted(), err); tries == 2 || !errors.Is(err, errWrongHash) {
			return err
		}
		fmt.Fprintf(p.Progress, "nbvm: %v; trying again\n", err)
	}
}

// findListed returns the first of the files that the folder's list has hashes for.
func (p *plan) findListed(ctx context.Context, folder *url.URL, names []string) (file *url.URL, hashes map[string]bool, err error) {
	list, err := fetchText(ctx, folder.JoinPath("SHA512"), p.Progress)
	for _, name := range names {
		if hashes := listedHashes(list, name); err == nil && len(hashes) > 0 {
			return folder.JoinPath(name), hashes, nil
		}
	}
	if err == nil {
		err = cmp.Or[error](movedAway(strings.NewReader(list)), absence{fmt.Errorf("it does not list %s", strings.Join(names, " or "))})
	}
	return nil, nil, fmt.Errorf("%s: %w", folder.JoinPath("SHA512").Redacted(), err)
}

// movedAway returns an error if the file is a web page.
func movedAway(file io.ReaderAt) error {
	head := make([]byte, 512)
	n, _ := file.ReadAt(head, 0) // it may be shorter
	if strings.HasPrefix(http.DetectContentType(head[:n]), "text/html") {
		return absence{errors.New("the answer is an HTML page, as for a release that has moved")}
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

var errWrongHash = errors.New("is not the one in the release's list")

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
	return cmp.Or(movedAway(f), fmt.Errorf("its SHA512, %.16s..., %w", got, errWrongHash))
}
