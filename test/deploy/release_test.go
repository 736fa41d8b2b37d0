package deploy

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// checkDemo runs a binary in an empty folder, where it can find no file of the checkout.
func checkDemo(t *testing.T, binary string) {
	t.Helper()
	out := output(t, command(t.TempDir(), binary, "demo", "--once", "--listen=127.0.0.1:0", "--registry-listen=127.0.0.1:0", "--http=127.0.0.1:0"))
	for _, want := range []string{"0.42", "0.28", "0.46", "Not Succession"} {
		if !strings.Contains(out, want) {
			t.Errorf("the demo's output lacks %q:\n%s", want, out)
		}
	}
}

func TestReleaseArchive(t *testing.T) {
	need(t, "TOPTRACE_RELEASE")
	dir := t.TempDir()
	output(t, command(dir, "bash", filepath.Join(root, "scripts/release.sh"), "--out", "out here", "v1.2.3", runtime.GOOS+"/"+runtime.GOARCH))
	dir = filepath.Join(dir, "out here")
	name, extension := "toptrace_1.2.3_"+runtime.GOOS+"_"+runtime.GOARCH, ".tar.gz"
	if runtime.GOOS == "windows" {
		extension = ".zip"
	}
	want := fmt.Sprintf("%x  %s\n", sha256.Sum256([]byte(read(t, dir, name+extension))), name+extension)
	if got := read(t, dir, "toptrace_1.2.3_checksums.txt"); got != want {
		t.Errorf("checksums are %q, want %q", got, want)
	}

	output(t, command(dir, "tar", "-xf", name+extension))
	dir = filepath.Join(dir, name)
	if got := output(t, command(dir, executable(dir), "--version")); got != "toptrace v1.2.3\n" {
		t.Errorf("--version printed %q", got)
	}
	if read(t, dir, "LICENSE") != read(t, root, "LICENSE") {
		t.Error("the archive has another licence")
	}
	output(t, command(dir, executable(dir), "rank", "examples/hospital.jsonl"))
	checkDemo(t, executable(dir))
}

func TestInstallFromClone(t *testing.T) {
	need(t, "TOPTRACE_RELEASE")
	clone, bin := t.TempDir(), t.TempDir()
	output(t, command(clone, "git", "clone", "--quiet", "file://"+filepath.ToSlash(root), "."))
	commit := output(t, command(clone, "git", "rev-parse", "HEAD"))[:12]
	tag := strings.TrimSpace(output(t, command(clone, "git", "tag", "--points-at", "HEAD")))
	install := command(clone, "go", "install", "-trimpath", "-buildvcs=true", "./cmd/processor")
	install.Env = append(install.Env, "GOBIN="+bin)
	output(t, install)
	if err := os.RemoveAll(clone); err != nil {
		t.Fatal(err)
	}
	if got := output(t, command(bin, executable(bin), "--version")); !strings.Contains(got, commit) && got != "toptrace "+tag+"\n" {
		t.Errorf("--version printed %q, which does not name commit %s", got, commit)
	}
	checkDemo(t, executable(bin))
}
