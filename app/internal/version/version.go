// Package version says which release this is. The Makefile reads it from here.
package version

// Number follows semantic versioning.
const Number = "1.0.0"
