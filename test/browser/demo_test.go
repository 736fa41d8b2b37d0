package browser

import (
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/toptrace/toptrace/internal/realdata"
)

const inputTopic = "uncertain-events"

func TestHospital(t *testing.T) {
	b := newTab(t)
	defer b.checkConsole()
	demo := startDemo(t)
	b.open(demo.page())

	// With no click at all, the page opens on the paper's example.
	b.see(".detail h1", "patient-1")
	b.see(".verdict.hidden", "0.46", "at least one rule")
	b.see(".heading .state", "final")
	b.see(".ranks .likelihood", "0.42|0.28|0.18|0.12")
	b.see(".ranks tbody mark", "opiates|severe pain|severe pain|opiates")
	b.see(".alert", "0.28Not Succession[light pain, opiates]", "confirmed", "medical history › light pain › opiates")
	b.await("location.hash", "#case=patient-1")
	b.await("document.querySelectorAll('.row').length >= 9", "true")
	b.inspect("hospital")

	b.press("2")
	b.see(".ranks", "Every case at its own rank 1", "patient-", " → ")
	b.inspect("logs")
	changed := b.value("document.querySelector('.change a').textContent")
	b.click(".change a")
	b.see(".detail h1", changed)

	b.press("3")
	b.see(".card.hidden", "patient-1", "0.46", "hidden", "Witness, 0.28")
	b.inspect("alerts")
	// New alerts wait for the reader.
	b.see(".waiting", "new")
	cards := b.value(textOf(".card header a"))
	b.await(textOf(".waiting")+fmt.Sprintf(" !== %q", b.value(textOf(".waiting"))), "true")
	if now := b.value(textOf(".card header a")); now != cards {
		t.Errorf("the cards moved from %s to %s", cards, now)
	}
	b.click(".waiting")
	b.await(textOf(".card header a")+fmt.Sprintf(" !== %q", cards), "true")

	// By keyboard alone: back to the cases, search, and open.
	b.press("1")
	b.see(".detail h1", changed)
	b.press("/patient-2")
	b.await("document.querySelector('.row-title').textContent === 'patient-2'", "true")
	b.do(chromedp.KeyEvent(kb.ArrowDown + kb.Enter))
	b.await("location.hash === '#case=patient-2'", "true")
	b.await("document.querySelector('.detail h1').textContent === 'patient-2'", "true")
	b.await("document.activeElement.getAttribute('aria-current')", "true")

	b.open(demo.page() + "/#case=patient-3")
	b.see(".detail h1", "patient-3")
}

func TestACaseAppearsAndUpdatesAndMarkupStaysText(t *testing.T) {
	b := newTab(t)
	defer b.checkConsole()
	demo := startDemo(t, "--gap", "1h")
	b.open(demo.page())
	b.see(".connection", "Live")
	const id, label = `<script>alert(1)</script>/../?a=b&c#%`, `<img src=x onerror=document.title=1>`
	client := connect(t, demo.broker())
	event := func(fields string) { send(t, client, inputTopic, id, "{"+fields+"}") }

	b.see(".row", "patient-")
	b.press("/<script>")
	b.see(".rows", "No recent case matches")
	event(fmt.Sprintf(`"activities":{%q:0.9,"right\u202eleft":0.1}`, label))
	b.see(".row", id, "open", label)
	b.click(".row")
	b.see(".detail h1", id)
	b.see(".ranks .activity", label, `right\u202eleft`)
	b.see(".note", "watermark")

	event(`"activities":{"light pain":0.7,"severe pain":0.3}`)
	b.see(".heading", "2 events")
	event(`"activities":{"ibuprofen":0.6,"opiates":0.4}`)
	b.see(".verdict.hidden", "0.46", "still open")
	event(`"activity":"discharge","last":true`)
	b.see(".heading", "4 events", "final", "closed by its last event")
	b.see(".alert", "confirmed", label)

	// The URL alone finds the case again.
	b.open(b.value("location.href"))
	b.see(".detail h1", id)
	b.inspect("markup")

	send(t, client, inputTopic, label, label+strings.Repeat("x", 5000))
	event(fmt.Sprintf(`"activities":{%q:0.2}`, label))
	b.press("4")
	b.see(".rejection", "malformed", label, "invalid", "--normalize")
	b.inspect("rejected")
	if found := b.value("document.querySelectorAll('main img, main script').length"); found != "0" {
		t.Errorf("%s elements came from a user's text", found)
	}
}

func TestLongTracesWithLongLabels(t *testing.T) {
	findBrowser(t)
	log, rules := realdata.Path(t, "ikea/i3d-dev2.xes.gz"), realdata.Path(t, "ikea/assembly.decl")
	b := newTab(t)
	defer b.checkConsole()
	demo := startDemo(t, log, "--rules", rules, "--log-k", "200", "--log-window", "24h")
	b.open(demo.page())
	b.see(".tabs", "Cases116")
	b.open(demo.page() + "/#case=91") // the longest
	b.see(".heading", "34 events", "final")
	b.see(".ranks .folded", "⋯")
	b.inspect("ikea")
	b.click(".panel-head button")
	b.await("document.querySelectorAll('.best .activity').length", "34")
	b.inspect("ikea-unfolded")

	b.press("2")
	b.see(".heading", "116 closed traces")
	b.see(".more", "50 of 200 ranks")
	b.inspect("ikea-logs")
	b.click(".more button")
	b.await("document.querySelectorAll('.ranks tbody tr').length", "200")
	b.press("3")
	b.see(".card", "Witness")
	b.inspect("ikea-alerts")
}
