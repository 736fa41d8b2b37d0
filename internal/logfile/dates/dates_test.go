package dates

import (
	"strings"
	"testing"
	"time"
)

func TestSpellings(t *testing.T) {
	berlin, err := Zone("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	for want, spellings := range map[string][]string{
		"2024-05-13T12:30:00Z": {
			"2024-05-13T14:30:00", "2024-05-13 14:30", "2024-05-13t12:30:00z", "2024-05-13 18:00:00+0530", "2024-05-13 07:30:00 -05",
			"2024-05-13 12:30:00 UTC", "2024-05-13 14:30:00 CEST", "2024-05-13 13:30 CET", "2024-05-13 14:30:00 +0200 CEST",
			"2024-05-13T14:30+02:00[Europe/Berlin]", "2024/5/13 14:30", "20240513T143000", "20240513T1230Z", "2024年5月13日 14:30",
			"13.05.2024 14:30", "13.5.24, 14.30", "13. 5. 2024 14:30", "13/05/2024 14:30:00", "5/13/24 2:30 PM", "05-13-2024 02:30:00\u202fp.m.",
			"13-May-24 14:30", "May 13th, 2024 at 2:30pm", "Monday, 13 May 2024 14:30", "Mon, 13 May 2024 12:30:00 GMT",
			"Mon May 13 14:30:00 CEST 2024", "Mon May 13 14:30:00 2024", "13/May/2024:14:30:00 +0200",
			"Mon May 13 2024 14:30:00 GMT+0200 (Central European Summer Time)",
		},
		"2024-05-13T12:30:00.123456Z": {"2024-05-13 14:30:00.123456", "13.05.2024 14:30:00,123456"},
		"2024-05-12T22:00:00Z":        {"2024-05-13", "20240513", "13 May 2024", "5/13/2024 12:00 AM", "2024-05-12 24:00"},
		"1970-01-01T08:00:05Z":        {"9:00:05"},
	} {
		for _, text := range spellings {
			r, err := Parse(text, berlin)
			got := r.DayFirst
			if got.IsZero() {
				got = r.MonthFirst
			}
			if err != nil || got.UTC().Format(time.RFC3339Nano) != want || !r.MonthFirst.IsZero() && !r.MonthFirst.Equal(got) {
				t.Errorf("%q: %v, %v; want %s", text, r, err, want)
			}
		}
	}
}

func TestBothOrders(t *testing.T) {
	r, err := Parse("05-01-2011", time.UTC)
	if err != nil || r.DayFirst.Month() != time.January || r.MonthFirst.Month() != time.May || r.Dotted {
		t.Errorf("%v, %v", r, err)
	}
}

func TestNoDates(t *testing.T) {
	for _, text := range []string{"", " ", "soon", "2024-02-30", "13/13/2024", "2024-05", "1/2/345", "2024-05-13 25:00", "2024-05-13 14:61", "5/13/24 14:30 PM", "May June 2024", "2024-05-13 10:00+99"} {
		if r, err := Parse(text, time.UTC); err == nil {
			t.Errorf("%q: %v", text, r)
		}
	}
	if _, err := Parse("2024-05-13 14:30 CST", time.UTC); err == nil || !strings.Contains(err.Error(), "--timezone") {
		t.Errorf("an abbreviation: %v", err)
	}
}

// Whatever the standard library reads as RFC 3339 must be read alike with a lower-case t, which takes the long way.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{"2024-05-13T14:30:00.5+02:00", "Mon May 13 14:30:00 CEST 2024", "13.5.24, 14.30", "20240513T1230Z"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		r, err := Parse(strings.Replace(text, "T", "t", 1), time.UTC)
		if err == nil && r.DayFirst.IsZero() && r.MonthFirst.IsZero() && r.YearFirst.IsZero() && !strings.HasPrefix(text, "000") {
			t.Fatalf("%q has no reading", text)
		}
		want, notRFC := time.Parse(time.RFC3339, text)
		if notRFC == nil && want.Format(time.RFC3339Nano) == text && want.Year() > 1 && !strings.Contains(text[20:], "24:") && !r.DayFirst.Equal(want) {
			t.Fatalf("%q: %v, %v", text, r, err)
		}
	})
}
