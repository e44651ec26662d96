// Light or dark: as the system is, until the user switches.

const darkness = matchMedia("(prefers-color-scheme: dark)");
const { dataset } = document.documentElement;

function setTheme(isDark: boolean): void {
  dataset.theme = isDark ? "dark" : "light";
  document.querySelector("iframe")?.contentWindow?.postMessage(dataset.theme, "*");
}

export function switchTheme(): void {
  setTheme(dataset.theme !== "dark");
}

/** Markup for the end of the stepper's page, which makes it follow this one in place of its own switch. */
export function themeFollower(): string {
  return `<style>#theme { display: none; }</style><script>
    document.documentElement.dataset.theme = "${dataset.theme}";
    addEventListener("message", ({ data }) => (document.documentElement.dataset.theme = data));
  </script>`;
}

darkness.addEventListener("change", () => setTheme(darkness.matches));
setTheme(darkness.matches);
