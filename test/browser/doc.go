// Package browser tests the dashboard of the real binary in Chromium. The tests
// that need a browser run only when TOPTRACE_BROWSER is set.
package browser
