//go:build !netbsd

package health

import "errors"

func probeAll() error { return errors.New("the probes run only on NetBSD") }
