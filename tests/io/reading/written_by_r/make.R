# Writes the files of this folder: Rscript make.R
library(haven)

answers <- c("Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree")
agreement <- setNames(1:5, answers)
mood <- c(1, 2, 4, 5, 9, 4)
survey <- data.frame(id = 1:6, age = c(21.5, 34, -99, 58, NA, 40), town = c("Köln", "b", "c", "d", "e", "f"))
survey$day <- as.Date("2024-03-01") + 0:5
survey$region <- labelled(c(1, 2, 3, 1, 2, 3), c(North = 1, South = 2, East = 3))
survey$pain <- labelled(c(0, 3, 10, 8, 2, 98), c("No pain" = 0, "Worst" = 10, "Don't know" = 98))

spss <- survey
spss$age <- labelled_spss(survey$age, na_range = c(-999, -1), label = "Age in years")
spss$mood <- labelled_spss(mood, c(agreement, Lost = 9), na_values = 9, label = "I feel well")
write_sav(spss, "survey.sav")
write_sav(spss, "survey.zsav", compress = "zsav")
saveRDS(spss, "survey.rds")

stata <- survey
stata$age <- structure(replace(survey$age, 3, tagged_na("a")), label = "Age in years")
stata$mood <- labelled(replace(mood, 5, tagged_na("b")), c(agreement, Lost = tagged_na("b")), label = "I feel well")
write_dta(stata, "survey.dta")

factors <- data.frame(
  dose = factor(c("some", "lots", "trace", NA, "lots", "some"), c("trace", "little", "some", "lots"), ordered = TRUE),
  mood = factor(answers[c(1, 2, 4, 5, 3, 4)]), # Its levels are in the order of the alphabet.
  site = factor(c("x", "y", "z", "x", "y", "z")),
  count = c(3L, NA, 5L, 1L, 0L, 2L),
  well = c(TRUE, FALSE, NA, TRUE, TRUE, FALSE),
  row.names = paste0("p", 1:6)
)
saveRDS(factors, "factors.rds", compress = "xz", version = 2)
write_sav(factors, "factors.sav")
foreign::write.dta(factors, "factors.dta")

expression <- matrix(c(1.5, 2, 3, 4, NA, 6), 2, dimnames = list(c("g1", "g2"), c("s1", "s2", "s3")))
counts <- Matrix::sparseMatrix(c(1, 2, 2), c(1, 1, 3), x = c(4, 5, 6), dimnames = dimnames(expression))
remark <- "no table"
save(factors, expression, counts, remark, file = "several.RData")
save(expression, remark, file = "one.rda", compress = "bzip2")
saveRDS(list(genes = list(expression = expression), remark = remark), "nested.rds", ascii = TRUE)
saveRDS(ts(cbind(a = c(1, 3, 2), b = c(2, 2, 5))), "series.rds")
saveRDS(remark, "remark.rds")
