export const PAGE_ROUTES = /^\/(authorize|sign-in|account|logout|device)(\/|$)/;
