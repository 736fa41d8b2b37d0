package dates

import (
	"strings"
	"time"
	"unicode"
)

// readDate takes three parts: year, month and day, the month perhaps by name.
func readDate(date string, c clock) (Reading, error) {
	if date == "" {
		return certain(c.on(1970, 1, 1))
	}
	numbers, month, ok := dateParts(date)
	switch {
	case !ok:
	case month > 0 && len(numbers) == 2 && len(numbers[0]) == 4:
		return certain(c.on(number(numbers[0]), month, number(numbers[1])))
	case month > 0 && len(numbers) == 2:
		return certain(c.on(year(numbers[1]), month, number(numbers[0])))
	case month == 0 && len(numbers) == 1 && len(date) == 8:
		return certain(c.on(number(date[:4]), number(date[4:6]), number(date[6:])))
	case month > 0 || len(numbers) != 3:
	case len(numbers[0]) == 4:
		return certain(c.on(number(numbers[0]), number(numbers[1]), number(numbers[2])))
	default:
		y, first, second := year(numbers[2]), number(numbers[0]), number(numbers[1])
		r := Reading{DayFirst: c.on(y, second, first), MonthFirst: c.on(y, first, second), Dotted: strings.Contains(date, ".")}
		if len(numbers[0]) == 2 && len(numbers[2]) == 2 {
			r.YearFirst = c.on(year(numbers[0]), second, number(numbers[2]))
		}
		if y > 0 && (!r.DayFirst.IsZero() || !r.MonthFirst.IsZero() || !r.YearFirst.IsZero()) {
			return r, nil
		}
	}
	return Reading{}, ErrSpelling
}

func certain(t time.Time) (Reading, error) {
	if t.IsZero() || t.Year() < 1 {
		return Reading{}, ErrSpelling
	}
	return Reading{DayFirst: t, MonthFirst: t}, nil
}

func dateParts(date string) (numbers []string, month int, ok bool) {
	for part := range strings.FieldsFuncSeq(date, func(r rune) bool { return strings.ContainsRune(" ,./-年月日", r) }) {
		digits := part
		for _, ordinal := range []string{"ST", "ND", "RD", "TH"} {
			digits = strings.TrimSuffix(digits, ordinal)
		}
		switch {
		case digits != "" && len(digits) <= 8 && !strings.ContainsFunc(digits, func(r rune) bool { return r < '0' || r > '9' }):
			numbers = append(numbers, digits)
		case month == 0 && monthNamed(part) > 0:
			month = monthNamed(part)
		case !isWeekday(part):
			return nil, 0, false
		}
	}
	return numbers, month, true
}

func abbreviates(word, name string) bool {
	return len(word) >= 3 && strings.HasPrefix(strings.Map(unicode.ToUpper, name), word)
}

func monthNamed(word string) int {
	for month := time.January; month <= time.December; month++ {
		if abbreviates(word, month.String()) {
			return int(month)
		}
	}
	return 0
}

func isWeekday(word string) bool {
	for day := time.Sunday; day <= time.Saturday; day++ {
		if abbreviates(word, day.String()) {
			return true
		}
	}
	return false
}

// year reads two digits as 1969 to 2068, like POSIX. It gives 0 for what is no year.
func year(digits string) int {
	switch y := number(digits); {
	case len(digits) == 4:
		return y
	case len(digits) != 2:
		return 0
	case y < 69:
		return 2000 + y
	default:
		return 1900 + y
	}
}
