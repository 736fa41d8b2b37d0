package main

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"processor": main}) }

// TestScripts runs testdata/script, each beside a copy of testdata/files and of examples.
func TestScripts(t *testing.T) {
	notKafka := hangUp(t)
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script", RequireExplicitExec: true, RequireUniqueNames: true,
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "tosses": tosses},
		Setup: func(env *testscript.Env) error {
			// A command that should have been refused must not find someone's real broker or ports.
			env.Setenv("TOPTRACE_BROKERS", notKafka)
			for _, name := range []string{"TOPTRACE_HTTP", "TOPTRACE_LISTEN", "TOPTRACE_REGISTRY_LISTEN"} {
				env.Setenv(name, "127.0.0.1:0")
			}
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return errors.Join(os.CopyFS(env.WorkDir, os.DirFS("testdata/files")), os.CopyFS(env.WorkDir+"/examples", os.DirFS("../../examples")))
		},
	})
}

// exits is the script command `exits STATUS PROGRAM ARGS...`.
func exits(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: exits STATUS PROGRAM ARGS...")
	}
	status, err := 0, ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status, err = exit.ExitCode(), nil
	}
	if ts.Check(err); strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}

// tosses is the script command `tosses N FILE`, which writes a case of N even choices.
func tosses(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) != 2 {
		ts.Fatalf("usage: tosses N FILE")
	}
	n, err := strconv.Atoi(args[0])
	ts.Check(err)
	var log []byte
	for i := range n {
		log = fmt.Appendf(log, `{"id":"%d","case":"1","timestamp":%d,"activities":{"heads":0.5,"tails":0.5}}`+"\n", i, 1714554000000+int64(i))
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[1]), log, 0o600))
}

// hangUp returns the address of a server that closes every connection.
func hangUp(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			conn.Close()
		}
	}()
	return listener.Addr().String()
}
