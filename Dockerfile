FROM node:22.20.0-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
# Without the flag, npm would build before the sources are here. Native modules come prebuilt and need no script.
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig.json tsconfig.build.json ./
COPY scripts scripts
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:22.20.0-bookworm-slim
ENV NODE_ENV=production
# A container's loopback is out of reach, so serve needs tokens here, or CHURNSTREAM_ALLOW_OPEN_ACCESS.
ENV CHURNSTREAM_HOST=0.0.0.0
COPY --from=build /app/package.json /app/package.json
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
RUN ln -s /app/dist/cli/main.js /usr/local/bin/churnstream && install -d -o node -g node /data
# The user named node, by number so that Kubernetes can tell that it is not root.
USER 1000:1000
# The embedded store's default folder is under the working directory.
WORKDIR /data
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.CHURNSTREAM_PORT || 8080}/readyz`).then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["churnstream"]
CMD ["serve"]
