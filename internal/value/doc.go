// Package value gives the bytes of a node a meaning, in two shapes.
//
// As text, a value is what sysctl(8) prints and reads back: see [Format]. Most
// nodes print by their type, a few have a [Form] of their own, and some are
// left to another [Tool].
//
// As a [Value], it is a tree that keeps its order and never rounds a number:
// [Fields] gives a struct field by field under its C names.
// A Value prints as JSON, or as one line for each leaf.
package value
