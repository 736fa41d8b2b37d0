package browser

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
)

// tab is a page in Chromium. Whatever reaches its console fails the test: script errors,
// failed requests, and violations of the content security policy.
type tab struct {
	t   *testing.T
	ctx context.Context

	mu        sync.Mutex
	console   []chromedp.ConsoleMessage
	tolerated func(chromedp.ConsoleMessage) bool
}

func findBrowser(t *testing.T) string {
	t.Helper()
	if os.Getenv("TOPTRACE_BROWSER") == "" {
		t.Skip("TOPTRACE_BROWSER is not set")
	}
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Fatal("TOPTRACE_BROWSER is set, but neither chromium, chromium-browser nor google-chrome is on PATH")
	return ""
}

func newTab(t *testing.T) *tab {
	t.Helper()
	options := slices.Concat(chromedp.DefaultExecAllocatorOptions[:], []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(findBrowser(t)), chromedp.DisableGPU, chromedp.WSURLReadTimeout(patience),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),
	})
	ctx, closeBrowser := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	b := &tab{t: t, ctx: ctx}
	t.Cleanup(func() {
		closeTab()
		closeBrowser()
	})
	messages := chromedp.Console(ctx)
	go func() {
		for m, err := range messages {
			if err != nil {
				return
			}
			b.mu.Lock()
			b.console = append(b.console, m)
			b.mu.Unlock()
		}
	}()
	b.resize(1280, 800, "light")
	return b
}

// checkConsole is deferred by each test, so that it runs while the server is still there.
func (b *tab) checkConsole() {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, m := range b.console {
		if b.tolerated == nil || !b.tolerated(m) {
			b.t.Errorf("console: %v", m)
		}
	}
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	if err := chromedp.Do(ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

func (b *tab) resize(width, height int64, scheme string) {
	b.t.Helper()
	features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}
	if _, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features}); err != nil {
		b.t.Fatal(err)
	}
	b.do(chromedp.EmulateViewport(width, height))
}

func (b *tab) open(url string) {
	b.t.Helper()
	b.do(chromedp.Navigate("about:blank"), chromedp.Navigate(url))
}

// press types characters. chromedp.KeyEvent sends their text as a separate event,
// which a page cannot cancel as it can with a real keyboard.
func (b *tab) press(keys string) {
	b.t.Helper()
	for _, key := range strings.Split(keys, "") {
		if _, err := chromedp.Call(b.ctx, input.DispatchKeyEvent, input.DispatchKeyEventParams{Type: input.DispatchKeyEventTypeKeyDown, Key: key, Text: key}); err != nil {
			b.t.Fatal(err)
		}
	}
}

// value returns a JavaScript expression's value as text.
func (b *tab) value(expression string) string {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+expression+")"))
	if err != nil {
		b.t.Fatalf("%s: %v", expression, err)
	}
	return value
}

func (b *tab) await(expression string, wanted ...string) {
	b.t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(30 * time.Millisecond) {
		got := b.value(expression)
		if !slices.ContainsFunc(wanted, func(part string) bool { return !strings.Contains(got, part) }) {
			return
		}
		if time.Now().After(deadline) {
			b.t.Fatalf("%s is %q, which lacks some of %q; the page says:\n%s", expression, got, wanted, b.value("document.body.innerText"))
		}
	}
}

func textOf(selector string) string {
	return fmt.Sprintf("[...document.querySelectorAll(%q)].map(e => e.textContent).join('|')", selector)
}

// see waits until the selected elements hold each of the texts.
func (b *tab) see(selector string, texts ...string) {
	b.t.Helper()
	b.await(textOf(selector), texts...)
}

func (b *tab) click(selector string) {
	b.t.Helper()
	b.await(fmt.Sprintf("document.querySelector(%q) !== null", selector), "true")
	b.value(fmt.Sprintf("document.querySelector(%q).click()", selector))
}

// inspect checks that the page does not scroll sideways, wide or narrow. If
// TOPTRACE_SCREENSHOTS names a folder, it saves the pictures there.
func (b *tab) inspect(name string) {
	b.t.Helper()
	for _, screen := range []struct {
		name, scheme  string
		width, height int64
	}{{"narrow", "light", 375, 1100}, {"dark", "dark", 1280, 800}, {"light", "light", 1280, 800}} {
		b.resize(screen.width, screen.height, screen.scheme)
		if b.value("document.documentElement.scrollWidth > innerWidth") != "false" {
			b.t.Errorf("%s is wider than a screen of %d pixels", name, screen.width)
		}
		if dir := os.Getenv("TOPTRACE_SCREENSHOTS"); dir != "" {
			picture, err := chromedp.Run(b.ctx, chromedp.CaptureScreenshot())
			if err == nil {
				err = os.WriteFile(filepath.Join(dir, name+"-"+screen.name+".png"), picture, 0o644)
			}
			if err != nil {
				b.t.Fatal(err)
			}
		}
	}
}
