/** Finds jobs by what a planner types or pastes. */

const SPELLINGS = {
  œ: "oe",
  æ: "ae",
  ß: "ss",
  ø: "o",
  ł: "l",
  "‘": "'",
  "’": "'",
  ʼ: "'",
  "“": '"',
  "”": '"',
  "–": "-",
  "—": "-",
  "‐": "-",
};

/** Without case and accents, and with the signs that a keyboard has. */
function folded(text) {
  const bare = text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const letters = [...bare].map((letter) => SPELLINGS[letter] ?? letter);
  return letters.join("").split(/\s+/).filter(Boolean).join(" ");
}

/**
 * Gives the function that ranks a job: 3 if the text is its whole name, 2 if it is a part of it,
 * 1 if each word is somewhere in its name or columns, and else 0.
 */
export function matcher(text) {
  const wanted = folded(text);
  return (job) => {
    const name = folded(job.name);
    if (name.includes(wanted)) return name === wanted ? 3 : 2;
    const all = [name, ...job.columns.map(folded)].join("\n");
    return Number(wanted.split(" ").every((word) => all.includes(word)));
  };
}
