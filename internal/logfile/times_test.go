package logfile

import (
	"strings"
	"testing"
	"time"
)

func TestTimes(t *testing.T) {
	at := func(times ...string) string {
		return "case;time;activity\n1;" + strings.Join(times, ";H\n1;") + ";H\n"
	}
	const one, two = "1: H", "1: H H"
	run(t, []scenario{
		{name: "offsets", input: at("2024-05-01T10:00+05:00", "2024-05-01T05:00Z"), want: two, times: "2024-05-01T05:00:00Z 2024-05-01T05:00:00Z"},
		{name: "no zone", input: at("2024-05-01 10:00"), want: one, times: "2024-05-01T10:00:00Z"},
		{name: "a zone named", input: at("2024-01-01 10:00", "2024-05-01 10:00:00", "2024-06-01T10:00:00Z"), opts: Options{Timezone: "Europe/Berlin"}, want: "1: H H H",
			times: "2024-01-01T09:00:00Z 2024-05-01T08:00:00Z 2024-06-01T10:00:00Z"},
		{name: "a zone named, in JSON", input: `{"case":1,"timestamp":"2024-05-01T10:00:00","activity":"H"}`, opts: Options{Timezone: "+05:30"}, want: one, times: "2024-05-01T04:30:00Z"},
		{name: "an unknown zone", input: at("1"), opts: Options{Timezone: "Mars"}, fails: "Mars…--timezone"},
		{name: "day first, shown later", input: at("05-01-2011", "13-01-2011"), want: two, times: "2011-01-05T00:00:00Z 2011-01-13T00:00:00Z"},
		{name: "month first, shown later", input: at("05-01-2011", "01-13-2011", "06-01-2011"), want: "1: H H H", times: "2011-01-13T00:00:00Z 2011-05-01T00:00:00Z 2011-06-01T00:00:00Z"},
		{name: "month first, in JSON", input: `[{"case":1,"timestamp":"5/1/2011","activity":"H"},{"case":2,"timestamp":"5/13/2011","activity":"H"}]`, want: "1: H; 2: H", times: "2011-05-01T00:00:00Z"},
		{name: "month first, over several rows", input: "case,time,activity,p\n1,5/1/2011,L,0.5\n1,5/1/2011,S,0.5\n1,5/2/2011,H,1\n1,5/13/2011,H,1\n",
			want: "1: L=0.5|S=0.5 H H", times: "2011-05-01T00:00:00Z 2011-05-02T00:00:00Z 2011-05-13T00:00:00Z"},
		{name: "unsettled", input: at("01-01-2011", "05-01-2011"), fails: `line 3…"05-01-2011"…--date-order`},
		{name: "settled by the flag", input: at("05-01-2011"), opts: Options{DateOrder: "mdy"}, want: one, times: "2011-05-01T00:00:00Z"},
		{name: "dots", input: at("05.01.2011"), want: one, times: "2011-01-05T00:00:00Z"},
		{name: "a short year", input: at("24-05-13"), want: one, times: "2013-05-24T00:00:00Z", warns: []string{"--date-order ymd"}},
		{name: "a short year first", input: at("24-05-13", "2024-05-14"), opts: Options{DateOrder: "ymd"}, want: two, times: "2024-05-13T00:00:00Z 2024-05-14T00:00:00Z"},
		{name: "a short year that must be first", input: at("99-05-13"), fails: "line 2…--date-order ymd"},
		{name: "both orders", input: at("13-01-2011", "01-13-2011"), fails: "line 3…line 2"},
		{name: "against the flag", input: at("13-01-2011"), opts: Options{DateOrder: "mdy"}, fails: "line 2…--date-order mdy"},
		{name: "seconds", input: at("1714554120", "1714554121"), want: two, warns: []string{"--timestamp-unit"}},
		{name: "seconds, named", input: at("1714554120,000001"), opts: Options{TimestampUnit: time.Second}, want: one, times: "2024-05-01T09:02:00.000001Z"},
		{name: "nanoseconds", input: at("1714554120000000000"), fails: "line 2…--timestamp-unit"},
		{name: "digits only", input: at("20240501090200"), want: one, times: "2024-05-01T09:02:00Z"},
		{name: "serial", input: at("45425", "45425,375"), want: two, times: "2024-05-13T00:00:00Z 2024-05-13T09:00:00Z", warns: []string{"--serial-dates"}},
		{name: "serial, named", input: at("45425"), opts: Options{SerialDates: "yes"}, want: one, times: "2024-05-13T00:00:00Z"},
		{name: "serial, denied", input: at("45425.375"), opts: Options{SerialDates: "no"}, want: one, times: "1970-01-01T00:00:45.425375Z"},
		{name: "not all serial", input: at("45425.375", "1000"), want: two, times: "1970-01-01T00:00:01Z 1970-01-01T00:00:45.425375Z"},
		{name: "no date", input: at("2024-02-30"), fails: `line 2…"2024-02-30"`},
	})
}
