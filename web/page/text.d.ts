// The build reads programs as strings.

declare module "*.in" {
  const text: string;
  export default text;
}
declare module "*.lam" {
  const text: string;
  export default text;
}
declare module "*.x" {
  const text: string;
  export default text;
}
declare module "*.hvm" {
  const text: string;
  export default text;
}
declare module "*.json" {
  const text: string;
  export default text;
}
