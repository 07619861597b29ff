// A few pages that all mention a budget, so that one search shows which of them a session reads.

const page = (title, text, governance) => `---\n${governance}\n---\n# ${title}\n\n${text}\n`;

export const files = {
  "lunch.md": page("Lunch", "The budget for lunch is 12 crowns.", "type: guide"),
  "hiring.md": page("Hiring", "The budget allows two new rangers.", "domain: hr"),
  "bands.md": page("Salary bands", "The budget has five bands.", "domain: hr\nclassification: confidential"),
  "forecast.md": page("Forecast", "The budget grows by a tenth.", "domain: finance"),
};
