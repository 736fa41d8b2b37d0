package simulate

import (
	"math/rand/v2"

	"github.com/toptrace/toptrace/schemas"
)

const (
	history     = "medical history"
	bloodTest   = "blood test"
	xRay        = "x-ray"
	ultrasound  = "ultrasound"
	lightPain   = "light pain"
	severePain  = "severe pain"
	ibuprofen   = "ibuprofen"
	opiates     = "opiates"
	paracetamol = "paracetamol"
	checkUp     = "check-up"
	discharge   = "discharge"
	admission   = "admission"
)

// note is what a handwriting recognizer made of one entry in a patient's file.
type note = []schemas.Alternative

func paperPatient() []note {
	return []note{
		{{Activity: history, Probability: 1}},
		{{Activity: lightPain, Probability: 0.7}, {Activity: severePain, Probability: 0.3}},
		{{Activity: ibuprofen, Probability: 0.6}, {Activity: opiates, Probability: 0.4}},
	}
}

// randomPatient has a history, up to two examinations, a diagnosis, a drug, and
// perhaps a check-up and an outcome. About one in seven gets the wrong drug.
func randomPatient(random *rand.Rand) []note {
	notes := []note{{{Activity: history, Probability: 1}}}

	examinations := []string{bloodTest, xRay, ultrasound}
	random.Shuffle(len(examinations), func(i, j int) { examinations[i], examinations[j] = examinations[j], examinations[i] })
	for i := range random.IntN(3) {
		notes = append(notes, recognize(random, examinations[i], examinations[i+1], examinations[(i+2)%3]))
	}

	pain, otherPain := lightPain, severePain
	drug, otherDrug := ibuprofen, opiates
	outcome, otherOutcome := discharge, admission
	if random.IntN(5) < 2 {
		pain, otherPain = otherPain, pain
		drug, otherDrug = otherDrug, drug
		outcome, otherOutcome = otherOutcome, outcome
	}
	if random.IntN(7) == 0 {
		drug, otherDrug = otherDrug, drug
	}
	notes = append(notes, recognize(random, pain, otherPain), recognize(random, drug, otherDrug, paracetamol))

	if random.IntN(5) < 2 {
		notes = append(notes, recognize(random, checkUp, bloodTest))
	}
	if random.IntN(4) < 3 {
		notes = append(notes, recognize(random, outcome, otherOutcome))
	}
	return notes
}

// recognize gives most of the probability to what was written and the rest to
// its lookalikes, in whole percent. Most notes are clear and a few are a scrawl.
func recognize(random *rand.Rand, written string, lookalikes ...string) note {
	doubt := 1 + random.IntN(10)
	if random.IntN(4) == 0 {
		doubt = 15 + random.IntN(34)
	}
	n := note{{Activity: written, Probability: float64(100-doubt) / 100}}
	for i, activity := range lookalikes {
		percent := doubt
		if i < len(lookalikes)-1 {
			percent -= random.IntN(doubt/2 + 1)
		}
		if percent > 0 {
			n = append(n, schemas.Alternative{Activity: activity, Probability: float64(percent) / 100})
		}
		doubt -= percent
	}
	return n
}
