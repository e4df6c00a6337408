# From the repository's root: docker build -f docker/Dockerfile -t sightline .
FROM node:22-bookworm-slim AS build
WORKDIR /source
COPY . .
# Installing also builds.
RUN npm ci --no-audit --no-fund && npm prune --omit=dev --no-audit --no-fund
RUN mkdir /app && mv LICENSE capabilities dist docker docs node_modules package.json sql styles /app

FROM node:22-bookworm-slim
COPY --from=build /app /app
ENV NODE_ENV=production SIGHTLINE_HOST=0.0.0.0
# The base image's user "node", by number so that Kubernetes can tell that it is not root.
USER 1000:1000
EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=5s --start-period=20s CMD ["node", "/app/docker/healthcheck.mjs"]
ENTRYPOINT ["node", "/app/dist/cli/main.js"]
CMD ["serve"]
