"""Where the results depart from the paper, and why."""

DIFFERENCES = [
    "Weekday weights. The authors took them from the whole series, to January 2022. A fit to published counts uses "
    "no day after its origin. That alone accounts for the other γ and C1 of `paper` on published counts.",
    "Patients at risk. The authors' inputs take published occupancy as the number at risk, and shift it by a day "
    "against the exits. The package adds the day's exits to occupancy, so hazards from published counts are lower.",
    "Counting days. The package counts nights. The paper counts the day of admission as 1, and so do the table and "
    "figure 4. Its first day is day 0 on the other charts.",
    "Hazards for 30 June 2021. The paper's text gives higher values than the authors' own software does on these "
    "inputs. Ours agree with the software, here and for the smaller gaps in 2020. The cause is unknown.",
    "Dates of the waves. The paper names none for its stays and outcomes, so we use 30 April and 31 October 2020. "
    "Its stay of about 16 days matches our peak in May.",
    "Probability of death under 80. Ours is lower than in the paper's text, and close to deaths over all exits in "
    "the counts. The paper gives no formula; counting unfinished stays as deaths would raise it.",
    "F and C2. Care homes reported in batches, and the paper does not say how it adjusted them. We set corrections "
    "to zero and take their weekday weights from the days fitted: to September for the forecast, to December for "
    "figure 8. Weights do not suit batches, and their span moves F and C2 widely, as the third table shows. A C2 "
    "close to the paper's comes out when both the weights and the smoothing of F take in October, which no fit does.",
    "The meaning of C2. Its hindsight value mostly makes up for too few forecast deaths in hospital. The reported "
    "totals show no such rise in the share of deaths in care homes.",
    "The default preset. It repairs the counts, lets infectiousness end after a few weeks, starts from a skewed stay "
    "and from the observed census, and lets transmission drift. So its hazards differ most on the first day, and "
    "C1 and C2 do not carry over between presets.",
    "The figures. The paper's source has no images, so ours follow its captions and text. We chose the admission "
    "dates of figures 3 and 5 to 7. Figure 1 is a diagram with no data.",
]
