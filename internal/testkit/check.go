package testkit

import (
	"errors"
	"testing"
)

// Check ends the test if a step that it depends on has failed.
func Check(t testing.TB, err error) {
	if err != nil {
		t.Helper()
		t.Fatal(err)
	}
}

// WantErr fails the test unless got is want or wraps it.
func WantErr(t testing.TB, what string, got, want error) {
	if !errors.Is(got, want) {
		t.Helper()
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// Failure returns the error of a call, and drops its result.
func Failure[T any](_ T, err error) error { return err }
